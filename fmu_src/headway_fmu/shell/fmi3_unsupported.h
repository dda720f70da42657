/* The rest of FMI 3.0's functions. Each says what these models lack, and returns an error. */

#if defined(__GNUC__) || defined(__clang__)
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

#define HW_REFERENCES const fmi3ValueReference references[], size_t count

#define HW_LACKS(what, call, ...) \
    fmi3Status call(__VA_ARGS__) \
    { \
        HW_ENTER(#call, HW_ALWAYS); \
        return HW_ERROR(m, "%s: this FMU has no %s", #call, what); \
    }

#define HW_NO_VALUES_OF(Type) \
    fmi3Status fmi3Get##Type(fmi3Instance c, HW_REFERENCES, fmi3##Type values[], size_t value_count) \
    { \
        HW_NONE_OF("fmi3Get" #Type, HW_ALWAYS, "this FMU has no variables of this type"); \
    } \
    fmi3Status fmi3Set##Type(fmi3Instance c, HW_REFERENCES, const fmi3##Type values[], size_t value_count) \
    { \
        HW_NONE_OF("fmi3Set" #Type, HW_WRITABLE, "this FMU has no variables of this type"); \
    }

HW_NO_VALUES_OF(Float32)
HW_NO_VALUES_OF(Int8)
HW_NO_VALUES_OF(UInt8)
HW_NO_VALUES_OF(Int16)
HW_NO_VALUES_OF(UInt16)
HW_NO_VALUES_OF(UInt32)
HW_NO_VALUES_OF(Int64)
HW_NO_VALUES_OF(UInt64)
HW_NO_VALUES_OF(String)

static fmi3Instance hw_only_co_simulation(fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger)
{
    if (logger) logger(environment, fmi3Error, "logStatusError", "this FMU is for co-simulation only");
    return NULL;
}

#define HW_INSTANTIATION \
    fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible, fmi3Boolean logging, \
        fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger

fmi3Instance fmi3InstantiateModelExchange(HW_INSTANTIATION) { return hw_only_co_simulation(environment, logger); }

fmi3Instance fmi3InstantiateScheduledExecution(HW_INSTANTIATION, fmi3ClockUpdateCallback update,
                                               fmi3LockPreemptionCallback lock, fmi3UnlockPreemptionCallback unlock)
{
    return hw_only_co_simulation(environment, logger);
}

HW_LACKS("clocks", fmi3GetClock, fmi3Instance c, HW_REFERENCES, fmi3Clock values[])
HW_LACKS("clocks", fmi3SetClock, fmi3Instance c, HW_REFERENCES, const fmi3Clock values[])
HW_LACKS("clocks", fmi3GetIntervalDecimal, fmi3Instance c, HW_REFERENCES, fmi3Float64 intervals[],
         fmi3IntervalQualifier qualifiers[])
HW_LACKS("clocks", fmi3GetIntervalFraction, fmi3Instance c, HW_REFERENCES, fmi3UInt64 counters[], fmi3UInt64 units[],
         fmi3IntervalQualifier kinds[])
HW_LACKS("clocks", fmi3GetShiftDecimal, fmi3Instance c, HW_REFERENCES, fmi3Float64 shifts[])
HW_LACKS("clocks", fmi3GetShiftFraction, fmi3Instance c, HW_REFERENCES, fmi3UInt64 counters[], fmi3UInt64 units[])
HW_LACKS("clocks", fmi3SetIntervalDecimal, fmi3Instance c, HW_REFERENCES, const fmi3Float64 intervals[])
HW_LACKS("clocks", fmi3SetIntervalFraction, fmi3Instance c, HW_REFERENCES, const fmi3UInt64 counters[],
         const fmi3UInt64 units[])
HW_LACKS("clocks", fmi3SetShiftDecimal, fmi3Instance c, HW_REFERENCES, const fmi3Float64 shifts[])
HW_LACKS("clocks", fmi3SetShiftFraction, fmi3Instance c, HW_REFERENCES, const fmi3UInt64 counters[],
         const fmi3UInt64 units[])
HW_LACKS("clocks", fmi3ActivateModelPartition, fmi3Instance c, fmi3ValueReference clock, fmi3Float64 time)

HW_LACKS("event mode", fmi3EnterEventMode, fmi3Instance c)
HW_LACKS("event mode", fmi3EnterStepMode, fmi3Instance c)
HW_LACKS("event mode", fmi3EvaluateDiscreteStates, fmi3Instance c)
HW_LACKS("event mode", fmi3UpdateDiscreteStates, fmi3Instance c, fmi3Boolean *again, fmi3Boolean *terminates,
         fmi3Boolean *new_nominals, fmi3Boolean *new_values, fmi3Boolean *has_next, fmi3Float64 *next)

HW_LACKS("structural parameters", fmi3EnterConfigurationMode, fmi3Instance c)
HW_LACKS("structural parameters", fmi3ExitConfigurationMode, fmi3Instance c)

HW_LACKS("derivatives", fmi3GetOutputDerivatives, fmi3Instance c, HW_REFERENCES, const fmi3Int32 orders[],
         fmi3Float64 values[], size_t value_count)
HW_LACKS("derivatives", fmi3GetDirectionalDerivative, fmi3Instance c, HW_REFERENCES, const fmi3ValueReference knowns[],
         size_t known_count, const fmi3Float64 seeds[], size_t seed_count, fmi3Float64 values[], size_t value_count)
HW_LACKS("derivatives", fmi3GetAdjointDerivative, fmi3Instance c, HW_REFERENCES, const fmi3ValueReference knowns[],
         size_t known_count, const fmi3Float64 seeds[], size_t seed_count, fmi3Float64 values[], size_t value_count)

HW_LACKS("dependencies by element", fmi3GetNumberOfVariableDependencies, fmi3Instance c, fmi3ValueReference of,
         size_t *count)
HW_LACKS("dependencies by element", fmi3GetVariableDependencies, fmi3Instance c, fmi3ValueReference of, size_t elements[],
         fmi3ValueReference on[], size_t on_elements[], fmi3DependencyKind kinds[], size_t count)

HW_LACKS("model exchange", fmi3EnterContinuousTimeMode, fmi3Instance c)
HW_LACKS("model exchange", fmi3CompletedIntegratorStep, fmi3Instance c, fmi3Boolean no_rollback,
         fmi3Boolean *has_event, fmi3Boolean *terminates)
HW_LACKS("model exchange", fmi3SetTime, fmi3Instance c, fmi3Float64 time)
HW_LACKS("model exchange", fmi3SetContinuousStates, fmi3Instance c, const fmi3Float64 values[], size_t count)
HW_LACKS("model exchange", fmi3GetContinuousStates, fmi3Instance c, fmi3Float64 values[], size_t count)
HW_LACKS("model exchange", fmi3GetContinuousStateDerivatives, fmi3Instance c, fmi3Float64 values[], size_t count)
HW_LACKS("model exchange", fmi3GetNominalsOfContinuousStates, fmi3Instance c, fmi3Float64 values[], size_t count)
HW_LACKS("model exchange", fmi3GetEventIndicators, fmi3Instance c, fmi3Float64 values[], size_t count)
HW_LACKS("model exchange", fmi3GetNumberOfEventIndicators, fmi3Instance c, size_t *count)
HW_LACKS("model exchange", fmi3GetNumberOfContinuousStates, fmi3Instance c, size_t *count)
