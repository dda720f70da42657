/* The FMI 2.0 co-simulation interface, the same for every model. The file that includes this one supplies HwModel,
   its functions and its tables. All memory comes from the host. Only instantiation, saving a state and a longer
   message than before allocate. */

#define HW_FMI "fmi2"
#define HW_GUID_TERM "GUID"
#define HW_GET_STATE fmi2GetFMUstate
#define HW_SET_STATE fmi2SetFMUstate
#define HW_FREE_STATE fmi2FreeFMUstate
#define HW_STATE_SIZE fmi2SerializedFMUstateSize
#define HW_SERIALIZE fmi2SerializeFMUstate
#define HW_DESERIALIZE fmi2DeSerializeFMUstate

typedef fmi2Status HwStatus;
typedef fmi2Byte HwByte;

typedef struct {
    fmi2CallbackLogger logger;
    fmi2CallbackAllocateMemory allocate;
    fmi2CallbackFreeMemory release;
    fmi2ComponentEnvironment environment;
} HwHost;

#define HW_LOG(m, status, category, ...) \
    ((m)->host.logger ? (m)->host.logger((m)->host.environment, (m)->name, status, category, __VA_ARGS__) : (void)0)

static void *hw_allocate(const HwHost *host, size_t size) { return host->allocate(1, size); }
static void hw_release(const HwHost *host, void *memory) { host->release(memory); }

#include "instance.h"
#include "messages.h"
#include "saved_state.h"

#define HW_READABLE (HW_INITIALIZING | HW_STEPPING | HW_TERMINATED | HW_FAILED)

/* ---- Life cycle ---- */

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *given, fmi2Boolean visible, fmi2Boolean logging)
{
    if (!given) return NULL;
    const HwHost host = {given->logger, given->allocateMemory, given->freeMemory, given->componentEnvironment};
    const char *problem = NULL;
    HwInstance *m = NULL;
    (void)resources, (void)visible;
    if (type != fmi2CoSimulation) problem = "this FMU is for co-simulation only";
    else if (!host.allocate || !host.release) problem = "allocateMemory and freeMemory are required";
    else m = hw_create(&host, name, guid, logging, &problem);
    if (!m && host.logger)
        host.logger(host.environment, name && *name ? name : "?", fmi2Error, "logStatusError", "%s", problem);
    return m;
}

void fmi2FreeInstance(fmi2Component c) { hw_free(c); }

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count, const fmi2String categories[])
{
    return hw_set_logging(c, on, count, categories);
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop)
{
    HW_ENTER("fmi2SetupExperiment", HW_INSTANTIATED);
    (void)has_tolerance, (void)tolerance;
    return hw_set_times(m, start, has_stop, stop);
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c)
{
    HW_ENTER("fmi2EnterInitializationMode", HW_INSTANTIATED);
    m->state.phase = HW_INITIALIZING;
    return fmi2OK;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return hw_exit_initialization(c); }
fmi2Status fmi2Terminate(fmi2Component c) { return hw_terminate(c); }

fmi2Status fmi2Reset(fmi2Component c)
{
    HW_ENTER("fmi2Reset", HW_ALWAYS);
    hw_restart(&m->state);
    return fmi2OK;
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback)
{
    HW_ENTER("fmi2DoStep", HW_STEPPING);
    (void)no_rollback;
    if (hw_passes_stop_time(m, time, step)) { /* The standard wants an error, but programs rely on going on. */
        HW_WARN(m, "a step passes the stop time of %g s", m->state.stop_time);
        m->state.stop_time = DBL_MAX;
    }
    return hw_step_with_messages(m, time, step);
}

/* ---- Values ---- */

static void hw_note_new_addresses(HwInstance *m, const fmi2ValueReference references[], size_t count)
{
    HW_EACH_MESSAGE(i) for (size_t n = 0; references && n < count; n++) {
        const HwVariable *variable = hw_find(references[n], HW_INTEGER);
        const bool is_part = variable && variable->offset - hw_message_ports[i].offset < HW_PARTS * sizeof(int64_t);
        if (is_part) m->messages[i].has_new_address = true;
    }
}

#define HW_ACCESS(Type, type, Field, fits, converted) \
    fmi2Status fmi2Get##Type(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2##Type values[]) \
    { \
        HW_ENTER("fmi2Get" #Type, HW_READABLE); \
        HW_GET("fmi2Get" #Type, fmi2##Type, type, Field, fits, false); \
    } \
    fmi2Status fmi2Set##Type(fmi2Component c, const fmi2ValueReference references[], size_t count, \
                             const fmi2##Type values[]) \
    { \
        HW_ENTER("fmi2Set" #Type, HW_WRITABLE); \
        if (type == HW_INTEGER) hw_note_new_addresses(m, references, count); \
        HW_SET("fmi2Set" #Type, type, Field, converted); \
    }

HW_ACCESS(Real, HW_REAL, double, true, values[i])
HW_ACCESS(Integer, HW_INTEGER, int64_t, HW_FITS_32_BITS, values[i])
HW_ACCESS(Boolean, HW_BOOLEAN, HwBool, true, values[i] != fmi2False)

/* ---- Status, and what these models do not have ---- */

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value)
{
    HW_ENTER("fmi2GetRealStatus", HW_STEPPING | HW_TERMINATED | HW_FAILED);
    HW_REQUIRE("fmi2GetRealStatus", value);
    if (kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *value = m->state.time;
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value)
{
    HW_ENTER("fmi2GetBooleanStatus", HW_STEPPING | HW_TERMINATED | HW_FAILED);
    HW_REQUIRE("fmi2GetBooleanStatus", value);
    if (kind != fmi2Terminated) return fmi2Discard;
    *value = fmi2False;
    return fmi2OK;
}

#define HW_NO_STATUS(call, Value) \
    fmi2Status call(fmi2Component c, const fmi2StatusKind kind, Value *value) \
    { \
        HW_ENTER(#call, HW_STEPPING | HW_TERMINATED | HW_FAILED); \
        return (void)kind, (void)value, fmi2Discard; \
    }

HW_NO_STATUS(fmi2GetStatus, fmi2Status)
HW_NO_STATUS(fmi2GetIntegerStatus, fmi2Integer)
HW_NO_STATUS(fmi2GetStringStatus, fmi2String)

fmi2Status fmi2GetString(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2String values[])
{
    HW_NONE_OF("fmi2GetString", HW_READABLE, "this FMU has no strings");
}

fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference references[], size_t count,
                         const fmi2String values[])
{
    HW_NONE_OF("fmi2SetString", HW_WRITABLE, "this FMU has no strings");
}

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference references[], size_t count,
                                       const fmi2Integer orders[], const fmi2Real values[])
{
    (void)orders;
    HW_NONE_OF("fmi2SetRealInputDerivatives", HW_WRITABLE, "this FMU does not interpolate inputs");
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference references[], size_t count,
                                        const fmi2Integer orders[], fmi2Real values[])
{
    (void)orders;
    HW_NONE_OF("fmi2GetRealOutputDerivatives", HW_READABLE, "this FMU gives no derivatives");
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference references[], size_t count,
                                        const fmi2ValueReference knowns[], size_t known_count, const fmi2Real seeds[],
                                        fmi2Real values[])
{
    (void)knowns, (void)known_count, (void)seeds;
    HW_NONE_OF("fmi2GetDirectionalDerivative", HW_READABLE, "this FMU gives no derivatives");
}

fmi2Status fmi2CancelStep(fmi2Component c)
{
    HW_ENTER("fmi2CancelStep", HW_ALWAYS);
    return HW_ERROR(m, "fmi2CancelStep: steps of this FMU are never left pending");
}
