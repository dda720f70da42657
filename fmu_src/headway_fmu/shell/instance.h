/* An instance of a model: what FMI 2.0 and 3.0 have in common. All state is in the instance.
   The shell that includes this file supplies HW_FMI, HwStatus, HwHost, HW_LOG, hw_allocate and hw_release. */

typedef enum { HW_INSTANTIATED = 1, HW_INITIALIZING = 2, HW_STEPPING = 4, HW_TERMINATED = 8, HW_FAILED = 16 } HwPhase;

#define HW_ALWAYS (HW_INSTANTIATED | HW_INITIALIZING | HW_STEPPING | HW_TERMINATED | HW_FAILED)
#define HW_WRITABLE (HW_INSTANTIATED | HW_INITIALIZING | HW_STEPPING)
#define HW_OK ((HwStatus)0)
#define HW_WARNING ((HwStatus)1)
#define HW_REFUSED ((HwStatus)3)

/* What a host can save. It holds no pointer that is ever followed, so its bytes can be serialized as they are. */
typedef struct {
    char guid[40];
    int64_t phase;
    HwBool stale; /* something that the first outputs depend on has been set since they were worked out */
    double time, stop_time;
    int64_t message_sizes[HW_MESSAGE_COUNT + 1];
    HwClock clock;
    HwModel model;
} HwState;

typedef struct {
    uint8_t *bytes;
    size_t capacity;
    bool has_new_address; /* FMI 2.0: the host has set one of its Integers since the last step */
} HwMessage;

typedef struct {
    HwState state;
    HwHost host;
    HwMessage messages[HW_MESSAGE_COUNT + 1];
    bool log_calls, log_warnings;
    char given[offsetof(HwModel, outputs) + 1]; /* the host's parameters and inputs, while the model may change them */
    char name[];
} HwInstance;

#define HW_ERROR(m, ...) (HW_LOG(m, HW_REFUSED, "logStatusError", __VA_ARGS__), (m)->state.phase = HW_FAILED, HW_REFUSED)
#define HW_WARN(m, ...) ((m)->log_warnings ? HW_LOG(m, HW_WARNING, "logStatusWarning", __VA_ARGS__) : (void)0)

/* Opens every function: names the instance `m`, and refuses a call that is not legal in the present phase. */
#define HW_ENTER(call, phases) \
    HwInstance *m = c; \
    if (!m) return HW_REFUSED; \
    if (m->log_calls) HW_LOG(m, HW_OK, "logCalls", "%s", call); \
    if (!(m->state.phase & (phases))) return HW_ERROR(m, "%s is not allowed %s", call, hw_phase_text(m->state.phase))
#define HW_REQUIRE(call, pointers) \
    if (!(pointers)) return HW_ERROR(m, "%s was given a null pointer", call)

static const char *hw_phase_text(int64_t phase)
{
    switch (phase) {
    case HW_INSTANTIATED: return "before " HW_FMI "EnterInitializationMode";
    case HW_INITIALIZING: return "in initialization mode";
    case HW_STEPPING: return "after " HW_FMI "ExitInitializationMode";
    case HW_TERMINATED: return "after " HW_FMI "Terminate";
    default: return "after an error; call " HW_FMI "Reset or " "restore a saved state";
    }
}

static HwStatus hw_report(HwInstance *m, const HwFault *fault)
{
    return fault->place ? HW_ERROR(m, "%s (%s)", fault->cause, fault->place) : HW_ERROR(m, "%s", fault->cause);
}

static bool hw_same_text(const char *a, const char *b)
{
    while (*a && *a == *b) a++, b++;
    return *a == *b;
}

static void *hw_field(HwInstance *m, uint32_t offset) { return (char *)&m->state.model + offset; }

static void hw_restart(HwState *state)
{
    memset(state, 0, offsetof(HwState, model));
    memcpy(state->guid, HW_GUID, sizeof HW_GUID);
    state->phase = HW_INSTANTIATED;
    state->stale = true;
    state->stop_time = DBL_MAX;
    state->model = hw_start;
}

/* NULL, with the reason in `problem`, if it cannot be made. */
static HwInstance *hw_create(const HwHost *host, const char *name, const char *guid, bool logging, const char **problem)
{
    HwInstance *m = NULL;
    size_t length = 0;
    while (name && name[length]) length++;
    if (length == 0) *problem = "the instance needs a name";
    else if (!guid || !hw_same_text(guid, HW_GUID)) *problem = "wrong " HW_GUID_TERM "; this binary's is " HW_GUID;
    else if (!(m = hw_allocate(host, sizeof *m + length + 1))) *problem = "out of memory";
    if (!m) return NULL;
    memcpy(m->name, name, length + 1);
    m->host = *host;
    m->log_calls = m->log_warnings = logging;
    hw_restart(&m->state);
    return m;
}

static HwStatus hw_set_logging(void *c, bool on, size_t count, const char *const categories[])
{
    HW_ENTER(HW_FMI "SetDebugLogging", HW_ALWAYS);
    HW_REQUIRE(HW_FMI "SetDebugLogging", count == 0 || categories);
    if (count == 0) m->log_calls = m->log_warnings = on;
    for (size_t i = 0; i < count; i++) {
        const char *category = categories[i];
        HW_REQUIRE(HW_FMI "SetDebugLogging", category);
        if (hw_same_text(category, "logAll")) m->log_calls = m->log_warnings = on;
        else if (hw_same_text(category, "logCalls")) m->log_calls = on;
        else if (hw_same_text(category, "logStatusWarning")) m->log_warnings = on;
        else if (!hw_same_text(category, "logStatusError")) return HW_ERROR(m, "there is no log category %s", category);
    }
    return HW_OK;
}

static HwStatus hw_set_times(HwInstance *m, double start, bool has_stop, double stop)
{
    if (!hw_isfinite(start)) return HW_ERROR(m, "the start time must be finite");
    m->state.time = start;
    m->state.stop_time = has_stop ? stop : DBL_MAX;
    return HW_OK;
}

/* A host may read outputs while it is still setting parameters, so bad ones are reported only when it is done. */
static HwStatus hw_initialize_model(HwInstance *m, bool done)
{
    const size_t kept = offsetof(HwModel, outputs); /* parameters and inputs come first */
    HwFault fault = {NULL, NULL};
    memcpy((char *)&m->state.model + kept, (const char *)&hw_start + kept, sizeof hw_start - kept);
    m->state.stale = false;
    for (const HwRange *range = hw_ranges; range->text; range++) {
        const HwVariable *variable = &hw_variables[range->variable];
        const void *field = hw_field(m, variable->offset);
        const double value = variable->type == HW_REAL ? *(const double *)field : (double)*(const int64_t *)field;
        if (value >= range->minimum && value <= range->maximum) continue;
        return done ? HW_ERROR(m, "%s is %g; it must be %s", variable->name, value, range->text) : HW_OK;
    }
    if (!done) memcpy(m->given, &m->state.model, kept);
    hw_model_initialize(&m->state.model, &fault);
    if (!done) memcpy(&m->state.model, m->given, kept);
    return fault.cause && done ? hw_report(m, &fault) : HW_OK;
}

static HwStatus hw_exit_initialization(void *c)
{
    HW_ENTER(HW_FMI "ExitInitializationMode", HW_INITIALIZING);
    m->state.phase = HW_STEPPING;
    return hw_initialize_model(m, true);
}

static HwStatus hw_terminate(void *c)
{
    HW_ENTER(HW_FMI "Terminate", HW_STEPPING);
    m->state.phase = HW_TERMINATED;
    return HW_OK;
}

/* A host's clock rounds, so a step may end a little after the stop time. */
static bool hw_passes_stop_time(const HwInstance *m, double time, double step)
{
    return time + step - m->state.stop_time > 1e-3 * step + 1e-9 * fabs(time);
}

static HwStatus hw_step(HwInstance *m, double time, double step)
{
    HwFault fault = {NULL, NULL};
    const double expected = m->state.time;
    int64_t ticks = hw_clock_advance(&m->state.clock, step, &fault);
    if (!hw_isfinite(time)) return HW_ERROR(m, "the communication point must be finite");
    if (!fault.cause) hw_model_sample(&m->state.model, &fault);
    for (; ticks > 0 && !fault.cause; ticks--) hw_model_tick(&m->state.model, &fault);
    if (fault.cause) return hw_report(m, &fault);
    m->state.time = time + step;
    if (fabs(time - expected) <= 2.0 * HW_TICK) return HW_OK;
    HW_WARN(m, "a step starts at %g s, but the last ended at %g s", time, expected);
    return HW_WARNING;
}

/* ---- Values ---- */

/* hw_buckets is a hash table of positions in hw_variables, counted from 1. */
static inline const HwVariable *hw_find(uint32_t reference, HwType type)
{
    const size_t mask = sizeof hw_buckets / sizeof *hw_buckets - 1;
    for (size_t bucket = reference & mask; hw_buckets[bucket]; bucket = (bucket + 1) & mask) {
        const HwVariable *variable = &hw_variables[hw_buckets[bucket] - 1];
        if (variable->reference == reference) return variable->type == type ? variable : NULL;
    }
    return NULL;
}

/* The field of a port of this type, which must be an input if it is to be set; NULL where hw_find has to look. */
static inline void *hw_shortcut(HwInstance *m, uint32_t reference, HwType type, bool sets)
{
    const HwShortcut found = hw_shortcuts[(reference >> HW_SHORTCUT_SHIFT) % (sizeof hw_shortcuts / sizeof found)];
    const bool fits = found.reference == reference && (found.packed & (sets ? 7 : 3)) == HW_SHORTCUT(0, type, sets);
    return fits ? hw_field(m, found.packed >> 3) : NULL;
}

#define HW_UNKNOWN "%s: no variable of this type has the value reference %u"

/* The bodies of the getters and setters. `is_time` may serve a value reference that is not in the table. */
#define HW_GET(call, Value, type, Field, fits, is_time) \
    HW_REQUIRE(call, count == 0 || (references && values)); \
    if (m->state.phase == HW_INITIALIZING && m->state.stale) hw_initialize_model(m, false); \
    for (size_t i = 0; i < count; i++) { \
        const Field *field = hw_shortcut(m, references[i], type, false); \
        if (!field) { \
            const HwVariable *variable = hw_find(references[i], type); \
            if (!variable && !(is_time)) return HW_ERROR(m, HW_UNKNOWN, call, references[i]); \
            field = variable ? hw_field(m, variable->offset) : (void *)&m->state.time; \
        } \
        const Field value = *field; \
        if (!(fits)) return HW_ERROR(m, "%s does not fit an FMI Integer", hw_find(references[i], type)->name); \
        values[i] = (Value)value; \
    } \
    return HW_OK

#define HW_SET(call, type, Field, converted) \
    HW_REQUIRE(call, count == 0 || (references && values)); \
    if (HW_FIRST_OUTPUTS_READ_INPUTS && m->state.phase != HW_STEPPING) m->state.stale = true; \
    for (size_t i = 0; i < count; i++) { \
        Field *field = hw_shortcut(m, references[i], type, true); \
        if (field) { \
            *field = converted; \
            continue; \
        } \
        const HwVariable *variable = hw_find(references[i], type); \
        if (!variable) return HW_ERROR(m, HW_UNKNOWN, call, references[i]); \
        if (variable->causality != HW_INPUT) { \
            if (variable->causality == HW_OUTPUT) return HW_ERROR(m, "%s is an output", variable->name); \
            if (m->state.phase == HW_STEPPING) \
                return HW_ERROR(m, "%s is fixed once initialization has ended", variable->name); \
            m->state.stale = true; \
        } \
        *(Field *)hw_field(m, variable->offset) = converted; \
    } \
    return HW_OK

#define HW_FITS_32_BITS (value >= INT32_MIN && value <= INT32_MAX)

/* Asking for none of something is legal, even of what there is none of. */
#define HW_NONE_OF(call, phases, reason) \
    HW_ENTER(call, phases); \
    (void)references, (void)values; \
    return count == 0 ? HW_OK : HW_ERROR(m, "%s: %s", call, reason)
