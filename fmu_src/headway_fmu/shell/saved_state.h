/* Saving, restoring and serializing an instance. The shell gives the functions their names.
   A saved state is an HwState and then the bytes of its messages. A serialized one ends with a checksum of both. */

#define HW_CHECKSUM_SIZE sizeof(uint64_t)

/* FNV-1a */
static uint64_t hw_checksum(const HwByte *bytes, size_t size)
{
    uint64_t sum = UINT64_C(14695981039346656037);
    for (size_t i = 0; i < size; i++) sum = (sum ^ (unsigned char)bytes[i]) * UINT64_C(1099511628211);
    return sum;
}

/* Bytes from a host need not be aligned. */
static size_t hw_saved_size(const void *state)
{
    int64_t sizes[HW_MESSAGE_COUNT + 1];
    size_t total = sizeof(HwState);
    memcpy(sizes, (const char *)state + offsetof(HwState, message_sizes), sizeof sizes);
    HW_EACH_MESSAGE(i) total += hw_byte_count(sizes[i]) & INT32_MAX;
    return total;
}

#define HW_REQUIRE_OURS(saved) \
    if (!hw_same_text(HW_GUID, (const char *)(saved))) return HW_ERROR(m, "the saved state is from another FMU")

HwStatus HW_GET_STATE(void *c, void **saved)
{
    HW_ENTER(__func__, HW_ALWAYS);
    HW_REQUIRE(__func__, saved);
    if (*saved) HW_REQUIRE_OURS(*saved);
    if (hw_fetch_messages(m) != HW_OK) return HW_REFUSED;
    const size_t size = hw_saved_size(&m->state);
    if (*saved && hw_saved_size(*saved) < size) hw_release(&m->host, *saved), *saved = NULL;
    if (!*saved && !(*saved = hw_allocate(&m->host, size))) return HW_ERROR(m, "out of memory");
    char *next = (char *)memcpy(*saved, &m->state, sizeof(HwState)) + sizeof(HwState);
    HW_EACH_MESSAGE(i) {
        const size_t count = hw_byte_count(m->state.message_sizes[i]);
        if (count > 0) memcpy(next, m->messages[i].bytes, count);
        next += count;
    }
    return HW_OK;
}

HwStatus HW_SET_STATE(void *c, void *saved)
{
    HW_ENTER(__func__, HW_ALWAYS);
    HW_REQUIRE(__func__, saved);
    HW_REQUIRE_OURS(saved);
    memcpy(&m->state, saved, sizeof m->state);
    const char *next = (const char *)saved + sizeof(HwState);
    HW_EACH_MESSAGE(i) {
        m->messages[i].has_new_address = false;
        if (hw_keep_message(m, i, next, m->state.message_sizes[i]) != HW_OK) return HW_REFUSED;
        next += hw_byte_count(m->state.message_sizes[i]);
    }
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
    HW_REQUIRE_OURS(saved);
    *size = hw_saved_size(saved) + HW_CHECKSUM_SIZE;
    return HW_OK;
}

HwStatus HW_SERIALIZE(void *c, void *saved, HwByte bytes[], size_t size)
{
    HW_ENTER(__func__, HW_ALWAYS);
    HW_REQUIRE(__func__, saved && bytes);
    HW_REQUIRE_OURS(saved);
    const size_t length = hw_saved_size(saved);
    if (size < length + HW_CHECKSUM_SIZE) return HW_ERROR(m, "the buffer is too small for the state");
    const uint64_t sum = hw_checksum(saved, length);
    memcpy(bytes, saved, length);
    memcpy(bytes + length, &sum, sizeof sum);
    return HW_OK;
}

HwStatus HW_DESERIALIZE(void *c, const HwByte bytes[], size_t size, void **saved)
{
    HW_ENTER(__func__, HW_ALWAYS);
    HW_REQUIRE(__func__, bytes && saved);
    uint64_t sum;
    if (size >= sizeof HW_GUID) HW_REQUIRE_OURS(bytes);
    const size_t length = size < sizeof(HwState) ? sizeof(HwState) : hw_saved_size(bytes);
    if (size < length + HW_CHECKSUM_SIZE) return HW_ERROR(m, "the saved state is cut short");
    memcpy(&sum, bytes + length, sizeof sum);
    if (sum != hw_checksum(bytes, length)) return HW_ERROR(m, "the saved state is damaged");
    /* The standard makes `saved` an output, so what it held may be anything. */
    if (!(*saved = hw_allocate(&m->host, length))) return HW_ERROR(m, "out of memory");
    memcpy(*saved, bytes, length);
    return HW_OK;
}
