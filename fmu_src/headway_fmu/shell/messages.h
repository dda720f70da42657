/* Inputs that carry a message. The instance keeps a copy of each, as the host's memory lasts for one step only. */

enum { HW_LOW, HW_HIGH, HW_SIZE, HW_PARTS }; /* the fields of a model's Buffer */

#define HW_EACH_MESSAGE(i) for (int i = 0; i < HW_MESSAGE_COUNT; i++)

/* A host of FMI 2.0 may give a negative size. The model is shown it, and no bytes are kept. */
static size_t hw_byte_count(int64_t size) { return size > 0 ? (size_t)size : 0; }

static HwStatus hw_keep_message(HwInstance *m, int i, const void *bytes, int64_t size)
{
    HwMessage *message = &m->messages[i];
    const size_t count = hw_byte_count(size);
    if (count > message->capacity || (size != 0 && !message->bytes)) {
        const size_t capacity = count + count / 2 + 1;
        uint8_t *larger = hw_allocate(&m->host, capacity);
        if (!larger) return HW_ERROR(m, "out of memory");
        if (message->bytes) hw_release(&m->host, message->bytes);
        message->bytes = larger;
        message->capacity = capacity;
    }
    if (count > 0 && bytes != message->bytes) memcpy(message->bytes, bytes, count);
    m->state.message_sizes[i] = size;
    return HW_OK;
}

/* In FMI 2.0 an address comes in parts, so its memory can be copied only once the host steps or saves. */
static HwStatus hw_fetch_messages(HwInstance *m)
{
    HW_EACH_MESSAGE(i) {
        const int64_t *given = hw_field(m, hw_message_ports[i].offset);
        const unsigned char *bytes = hw_place(given[HW_LOW], given[HW_HIGH], 0, 0, 0);
        if (!m->messages[i].has_new_address) continue;
        if (hw_keep_message(m, i, bytes, bytes ? given[HW_SIZE] : 0) != HW_OK) return HW_REFUSED;
    }
    return HW_OK;
}

/* The model sees where the copies are only during a step, so that a saved state holds no address of ours. */
static HwStatus hw_step_with_messages(HwInstance *m, double time, double step)
{
    int64_t given[HW_MESSAGE_COUNT + 1][HW_PARTS];
    if (hw_fetch_messages(m) != HW_OK) return HW_REFUSED;
    HW_EACH_MESSAGE(i) {
        int64_t *buffer = hw_field(m, hw_message_ports[i].offset);
        const uint64_t address = (uintptr_t)m->messages[i].bytes;
        memcpy(given[i], buffer, sizeof given[i]);
        buffer[HW_LOW] = (int64_t)(address & UINT32_MAX);
        buffer[HW_HIGH] = (int64_t)(address >> 32);
        buffer[HW_SIZE] = m->state.message_sizes[i];
        m->messages[i].has_new_address = false;
    }
    const HwStatus status = hw_step(m, time, step);
    HW_EACH_MESSAGE(i) memcpy(hw_field(m, hw_message_ports[i].offset), given[i], sizeof given[i]);
    return status;
}

static void hw_free(HwInstance *m)
{
    if (!m) return;
    HW_EACH_MESSAGE(i) if (m->messages[i].bytes) hw_release(&m->host, m->messages[i].bytes);
    hw_release(&m->host, m);
}
