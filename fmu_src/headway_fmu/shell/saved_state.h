/* Saving, restoring and serializing an instance. The shell gives the functions their names. */

#define HW_SERIALIZED_SIZE (sizeof(HwState) + sizeof(uint64_t))

/* FNV-1a */
static uint64_t hw_checksum(const HwByte *bytes)
{
    uint64_t sum = UINT64_C(14695981039346656037);
    for (size_t i = 0; i < sizeof(HwState); i++) sum = (sum ^ (unsigned char)bytes[i]) * UINT64_C(1099511628211);
    return sum;
}

static HwStatus hw_store(HwInstance *m, void **saved, const void *bytes)
{
    if (!*saved && !(*saved = hw_allocate(&m->host, sizeof(HwState)))) return HW_ERROR(m, "out of memory");
    memcpy(*saved, bytes, sizeof(HwState));
    return HW_OK;
}

#define HW_REQUIRE_OURS(saved) \
    if (!hw_same_text(HW_GUID, (const char *)(saved))) return HW_ERROR(m, "the saved state is from another FMU")

HwStatus HW_GET_STATE(void *c, void **saved)
{
    HW_ENTER(__func__, HW_ALWAYS);
    HW_REQUIRE(__func__, saved);
    if (*saved) HW_REQUIRE_OURS(*saved);
    return hw_store(m, saved, &m->state);
}

HwStatus HW_SET_STATE(void *c, void *saved)
{
    HW_ENTER(__func__, HW_ALWAYS);
    HW_REQUIRE(__func__, saved);
    HW_REQUIRE_OURS(saved);
    memcpy(&m->state, saved, sizeof m->state);
    return HW_OK;
}

HwStatus HW_FREE_STATE(void *c, void **saved)
{
    HW_ENTER(__func__, HW_ALWAYS);
    if (saved && *saved) hw_release(&m->host, *saved), *saved = NULL;
    return HW_OK;
}

HwStatus HW_STATE_SIZE(void *c, void *saved, size_t *size)
{
    HW_ENTER(__func__, HW_ALWAYS);
    HW_REQUIRE(__func__, saved && size);
    *size = HW_SERIALIZED_SIZE;
    return HW_OK;
}

HwStatus HW_SERIALIZE(void *c, void *saved, HwByte bytes[], size_t size)
{
    HW_ENTER(__func__, HW_ALWAYS);
    HW_REQUIRE(__func__, saved && bytes);
    HW_REQUIRE_OURS(saved);
    if (size < HW_SERIALIZED_SIZE) return HW_ERROR(m, "the buffer is too small for the state");
    const uint64_t sum = hw_checksum(saved);
    memcpy(bytes, saved, sizeof(HwState));
    memcpy(bytes + sizeof(HwState), &sum, sizeof sum);
    return HW_OK;
}

HwStatus HW_DESERIALIZE(void *c, const HwByte bytes[], size_t size, void **saved)
{
    HW_ENTER(__func__, HW_ALWAYS);
    HW_REQUIRE(__func__, bytes && saved);
    uint64_t sum;
    if (size >= sizeof HW_GUID) HW_REQUIRE_OURS(bytes);
    if (size < HW_SERIALIZED_SIZE) return HW_ERROR(m, "the saved state is cut short");
    memcpy(&sum, bytes + sizeof(HwState), sizeof sum);
    if (sum != hw_checksum(bytes)) return HW_ERROR(m, "the saved state is damaged");
    *saved = NULL; /* The standard makes this argument an output, so what it held may be anything. */
    return hw_store(m, saved, bytes);
}
