/* Saving, restoring and serializing an instance. It follows fmi2_shell.h. */

#define HW_SERIALIZED_SIZE (sizeof(HwState) + sizeof(uint64_t))

/* FNV-1a */
static uint64_t hw_checksum(const fmi2Byte *bytes)
{
    uint64_t sum = UINT64_C(14695981039346656037);
    for (size_t i = 0; i < sizeof(HwState); i++) sum = (sum ^ (unsigned char)bytes[i]) * UINT64_C(1099511628211);
    return sum;
}

static fmi2Status hw_store(HwInstance *m, fmi2FMUstate *saved, const void *bytes)
{
    if (!*saved && !(*saved = m->allocate(1, sizeof(HwState)))) return HW_ERROR(m, "out of memory");
    memcpy(*saved, bytes, sizeof(HwState));
    return fmi2OK;
}

#define HW_REQUIRE_OURS(saved) \
    if (!hw_same_text(HW_GUID, (const char *)(saved))) return HW_ERROR(m, "the saved state is from another FMU")

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *saved)
{
    HW_ENTER("fmi2GetFMUstate", HW_ALWAYS);
    HW_REQUIRE("fmi2GetFMUstate", saved);
    if (*saved) HW_REQUIRE_OURS(*saved);
    return hw_store(m, saved, &m->state);
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate saved)
{
    HW_ENTER("fmi2SetFMUstate", HW_ALWAYS);
    HW_REQUIRE("fmi2SetFMUstate", saved);
    HW_REQUIRE_OURS(saved);
    memcpy(&m->state, saved, sizeof m->state);
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *saved)
{
    HW_ENTER("fmi2FreeFMUstate", HW_ALWAYS);
    if (saved && *saved) m->release(*saved), *saved = NULL;
    return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate saved, size_t *size)
{
    HW_ENTER("fmi2SerializedFMUstateSize", HW_ALWAYS);
    HW_REQUIRE("fmi2SerializedFMUstateSize", saved && size);
    *size = HW_SERIALIZED_SIZE;
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate saved, fmi2Byte bytes[], size_t size)
{
    HW_ENTER("fmi2SerializeFMUstate", HW_ALWAYS);
    HW_REQUIRE("fmi2SerializeFMUstate", saved && bytes);
    HW_REQUIRE_OURS(saved);
    if (size < HW_SERIALIZED_SIZE) return HW_ERROR(m, "the buffer is too small for the state");
    const uint64_t sum = hw_checksum(saved);
    memcpy(bytes, saved, sizeof(HwState));
    memcpy(bytes + sizeof(HwState), &sum, sizeof sum);
    return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *saved)
{
    HW_ENTER("fmi2DeSerializeFMUstate", HW_ALWAYS);
    HW_REQUIRE("fmi2DeSerializeFMUstate", bytes && saved);
    uint64_t sum;
    if (size >= sizeof HW_GUID) HW_REQUIRE_OURS(bytes);
    if (size < HW_SERIALIZED_SIZE) return HW_ERROR(m, "the saved state is cut short");
    memcpy(&sum, bytes + sizeof(HwState), sizeof sum);
    if (sum != hw_checksum(bytes)) return HW_ERROR(m, "the saved state is damaged");
    *saved = NULL; /* The standard makes this argument an output, so what it held may be anything. */
    return hw_store(m, saved, bytes);
}
