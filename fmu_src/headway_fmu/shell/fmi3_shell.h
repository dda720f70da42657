/* The FMI 3.0 co-simulation interface, the same for every model. The file that includes this one supplies HwModel,
   its functions and its tables. Only instantiation, saving a state and a longer Binary than before allocate. */

#define HW_FMI "fmi3"
#define HW_GUID_TERM "instantiation token"
#define HW_GET_STATE fmi3GetFMUState
#define HW_SET_STATE fmi3SetFMUState
#define HW_FREE_STATE fmi3FreeFMUState
#define HW_STATE_SIZE fmi3SerializedFMUStateSize
#define HW_SERIALIZE fmi3SerializeFMUState
#define HW_DESERIALIZE fmi3DeserializeFMUState

typedef fmi3Status HwStatus;
typedef fmi3Byte HwByte;

#include "fmi3_host.h"
#include "instance.h"
#include "messages.h"
#include "saved_state.h"

/* ---- Life cycle ---- */

const char *fmi3GetVersion(void) { return fmi3Version; }

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging, fmi3Boolean uses_events, fmi3Boolean allows_early_return,
                                         const fmi3ValueReference intermediates[], size_t intermediate_count,
                                         fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback update)
{
    const HwHost host = {logger, environment};
    const char *problem = "this FMU has no event mode";
    HwInstance *m = uses_events ? NULL : hw_create(&host, name, token, logging, &problem);
    (void)resources, (void)visible, (void)allows_early_return, (void)intermediates, (void)intermediate_count, (void)update;
    if (!m) hw_log(&host, fmi3Error, "logStatusError", "%s", problem);
    return m;
}

void fmi3FreeInstance(fmi3Instance c) { hw_free(c); }

fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t count, const fmi3String categories[])
{
    return hw_set_logging(c, on, count, categories);
}

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance, fmi3Float64 tolerance,
                                       fmi3Float64 start, fmi3Boolean has_stop, fmi3Float64 stop)
{
    HW_ENTER("fmi3EnterInitializationMode", HW_INSTANTIATED);
    (void)has_tolerance, (void)tolerance;
    m->state.phase = HW_INITIALIZING;
    return hw_set_times(m, start, has_stop, stop);
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { return hw_exit_initialization(c); }
fmi3Status fmi3Terminate(fmi3Instance c) { return hw_terminate(c); }

fmi3Status fmi3Reset(fmi3Instance c)
{
    HW_ENTER("fmi3Reset", HW_ALWAYS);
    hw_restart(&m->state);
    return fmi3OK;
}

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 step, fmi3Boolean no_rollback, fmi3Boolean *has_event,
                      fmi3Boolean *terminates, fmi3Boolean *returns_early, fmi3Float64 *reached)
{
    HW_ENTER("fmi3DoStep", HW_STEPPING);
    HW_REQUIRE("fmi3DoStep", has_event && terminates && returns_early && reached);
    (void)no_rollback;
    *has_event = *terminates = *returns_early = false;
    *reached = m->state.time;
    if (hw_passes_stop_time(m, time, step)) return HW_ERROR(m, "a step passes the stop time of %g s", m->state.stop_time);
    const fmi3Status status = hw_step_with_messages(m, time, step);
    *reached = m->state.time;
    return status;
}

/* ---- Values ---- */

#define HW_ONE_VALUE_EACH(call) \
    if (value_count != count) return HW_ERROR(m, "%s: each variable has one value", call)

#define HW_ACCESS(Type, type, Field, fits, is_time) \
    fmi3Status fmi3Get##Type(fmi3Instance c, const fmi3ValueReference references[], size_t count, fmi3##Type values[], \
                             size_t value_count) \
    { \
        HW_ENTER("fmi3Get" #Type, HW_ALWAYS); \
        HW_ONE_VALUE_EACH("fmi3Get" #Type); \
        HW_GET("fmi3Get" #Type, fmi3##Type, type, Field, fits, is_time); \
    } \
    fmi3Status fmi3Set##Type(fmi3Instance c, const fmi3ValueReference references[], size_t count, \
                             const fmi3##Type values[], size_t value_count) \
    { \
        HW_ENTER("fmi3Set" #Type, HW_WRITABLE); \
        HW_ONE_VALUE_EACH("fmi3Set" #Type); \
        HW_SET("fmi3Set" #Type, type, Field, values[i]); \
    }

HW_ACCESS(Float64, HW_REAL, double, true, references[i] == HW_TIME_REFERENCE)
HW_ACCESS(Int32, HW_INTEGER, int64_t, HW_FITS_32_BITS, false)
HW_ACCESS(Boolean, HW_BOOLEAN, HwBool, true, false)

/* -1 if there is none. */
static int hw_find_message(fmi3ValueReference reference)
{
    HW_EACH_MESSAGE(i) if (hw_message_ports[i].reference == reference) return i;
    return -1;
}

fmi3Status fmi3GetBinary(fmi3Instance c, const fmi3ValueReference references[], size_t count, size_t sizes[],
                         fmi3Binary values[], size_t value_count)
{
    HW_ENTER("fmi3GetBinary", HW_ALWAYS);
    HW_ONE_VALUE_EACH("fmi3GetBinary");
    HW_REQUIRE("fmi3GetBinary", count == 0 || (references && sizes && values));
    for (size_t i = 0; i < count; i++) {
        const int found = hw_find_message(references[i]);
        if (found < 0) return HW_ERROR(m, HW_UNKNOWN, "fmi3GetBinary", references[i]);
        sizes[i] = hw_byte_count(m->state.message_sizes[found]);
        values[i] = sizes[i] > 0 ? m->messages[found].bytes : (fmi3Binary) "";
    }
    return fmi3OK;
}

fmi3Status fmi3SetBinary(fmi3Instance c, const fmi3ValueReference references[], size_t count, const size_t sizes[],
                         const fmi3Binary values[], size_t value_count)
{
    HW_ENTER("fmi3SetBinary", HW_WRITABLE);
    HW_ONE_VALUE_EACH("fmi3SetBinary");
    HW_REQUIRE("fmi3SetBinary", count == 0 || (references && sizes && values));
    for (size_t i = 0; i < count; i++) {
        const int found = hw_find_message(references[i]);
        if (found < 0) return HW_ERROR(m, HW_UNKNOWN, "fmi3SetBinary", references[i]);
        if (values[i] && sizes[i] > INT32_MAX) return HW_ERROR(m, "out of memory");
        if (hw_keep_message(m, found, values[i], values[i] ? (int64_t)sizes[i] : 0) != HW_OK) return fmi3Error;
    }
    return fmi3OK;
}

#include "fmi3_unsupported.h"
