/* Replays recorded inputs through a co-simulation binary, in plain C99 and with no Python. With -DFMI3 it is
   one of FMI 3.0, and else one of FMI 2.0.

     replay LIBRARY GUID SCRIPT RESULT

   LIBRARY is the .so, .dylib or .dll. With -DLINKED=LSF_ the FMU's sources are compiled in, and it is ignored.
   SCRIPT holds native doubles: the step; the numbers of steps, parameters, inputs and outputs; each one's type (0 Real,
   1 Integer, 2 Boolean) and value reference; the parameters' values; then the inputs' values for each step.
   RESULT gets the outputs' values after each step. In FMI 2.0 the replay fails if a step allocates memory. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef LINKED
#define FMI2_FUNCTION_PREFIX LINKED
#define FMI3_FUNCTION_PREFIX LINKED
#endif
#ifdef FMI3
#include "fmi3Functions.h"
#else
#include "fmi2Functions.h"
#endif

#if defined(LINKED)
#define OPEN(path) (void *)(path)
#define FIND(library, name) ((void)(library), (void (*)(void))name)
#elif defined(_WIN32)
#include <windows.h>
#define OPEN(path) (void *)LoadLibraryA(path)
#define FIND(library, name) (void (*)(void)) GetProcAddress((HMODULE)(library), #name)
#else
#include <dlfcn.h>
#define OPEN(path) dlopen(path, RTLD_NOW)
#define FIND(library, name) (void (*)(void)) dlsym(library, #name)
#endif

#define FMI(name) ((name##TYPE *)FIND(library, name))
#define REQUIRE(condition) ((condition) ? (void)0 : (fprintf(stderr, "failed: %s\n", #condition), exit(1)))

typedef struct { int type; unsigned reference; } Port;

static void *library;
static FILE *script;
static long allocations;

#ifdef FMI3
typedef bool Flag;
#define ACCESS(verb, type2, type3, value) REQUIRE(FMI(fmi3##verb##type3)(fmu, &port.reference, 1, value, 1) == fmi3OK)

static void say(void *host, fmi3Status status, fmi3String topic, fmi3String text)
{
    fprintf(stderr, "%s\n", text);
    (void)host, (void)status, (void)topic;
}

static void *instantiate(const char *token)
{
    return FMI(fmi3InstantiateCoSimulation)("replay", token, NULL, false, false, false, false, NULL, 0, NULL, say, NULL);
}

static void initialize(void *fmu)
{
    REQUIRE(FMI(fmi3EnterInitializationMode)(fmu, false, 0.0, 0.0, false, 0.0) == fmi3OK);
    REQUIRE(FMI(fmi3ExitInitializationMode)(fmu) == fmi3OK);
}

static void advance(void *fmu, double time, double step)
{
    bool has_event, ends, is_early;
    REQUIRE(FMI(fmi3DoStep)(fmu, time, step, true, &has_event, &ends, &is_early, &time) == fmi3OK && !ends);
}

static void finish(void *fmu)
{
    REQUIRE(FMI(fmi3Terminate)(fmu) == fmi3OK);
    FMI(fmi3FreeInstance)(fmu);
}
#else
typedef int Flag;
#define ACCESS(verb, type2, type3, value) REQUIRE(FMI(fmi2##verb##type2)(fmu, &port.reference, 1, value) == fmi2OK)

static void *allocate(size_t count, size_t size) { return allocations++, calloc(count, size); }

static void say(fmi2ComponentEnvironment host, fmi2String name, fmi2Status status, fmi2String topic, fmi2String text, ...)
{
    va_list arguments;
    va_start(arguments, text);
    vfprintf(stderr, text, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    (void)host, (void)name, (void)status, (void)topic;
}

static void *instantiate(const char *guid)
{
    static const fmi2CallbackFunctions callbacks = {say, allocate, free, NULL, NULL};
    return FMI(fmi2Instantiate)("replay", fmi2CoSimulation, guid, "", &callbacks, fmi2False, fmi2False);
}

static void initialize(void *fmu)
{
    REQUIRE(FMI(fmi2SetupExperiment)(fmu, fmi2False, 0.0, 0.0, fmi2False, 0.0) == fmi2OK);
    REQUIRE(FMI(fmi2EnterInitializationMode)(fmu) == fmi2OK);
    REQUIRE(FMI(fmi2ExitInitializationMode)(fmu) == fmi2OK);
}

static void advance(void *fmu, double time, double step) { REQUIRE(FMI(fmi2DoStep)(fmu, time, step, fmi2True) == fmi2OK); }

static void finish(void *fmu)
{
    REQUIRE(FMI(fmi2Terminate)(fmu) == fmi2OK);
    FMI(fmi2FreeInstance)(fmu);
}
#endif

static double next(void)
{
    double value;
    REQUIRE(fread(&value, sizeof value, 1, script) == 1);
    return value;
}

static void set(void *fmu, Port port, double value)
{
    const int whole = port.type ? (int)value : 0;
    const Flag flag = whole != 0;
    if (port.type == 0) ACCESS(Set, Real, Float64, &value);
    if (port.type == 1) ACCESS(Set, Integer, Int32, &whole);
    if (port.type == 2) ACCESS(Set, Boolean, Boolean, &flag);
}

static double get(void *fmu, Port port)
{
    double value = 0.0;
    int whole = 0;
    Flag flag = 0;
    if (port.type == 0) ACCESS(Get, Real, Float64, &value);
    if (port.type == 1) ACCESS(Get, Integer, Int32, &whole);
    if (port.type == 2) ACCESS(Get, Boolean, Boolean, &flag);
    return port.type == 0 ? value : port.type == 1 ? whole : flag;
}

int main(int argc, char **argv)
{
    FILE *result;
    REQUIRE(argc == 5);
    REQUIRE(library = OPEN(argv[1]));
    REQUIRE(script = fopen(argv[3], "rb"));
    REQUIRE(result = fopen(argv[4], "wb"));

    const double step = next();
    const long steps = (long)next(), parameters = (long)next();
    const long inputs_end = parameters + (long)next(), outputs_end = inputs_end + (long)next();
    Port *ports = malloc((size_t)outputs_end * sizeof *ports);
    REQUIRE(ports);
    for (long i = 0; i < outputs_end; i++) {
        ports[i].type = (int)next();
        ports[i].reference = (unsigned)next();
    }

    void *fmu = instantiate(argv[2]);
    REQUIRE(fmu);
    for (long i = 0; i < parameters; i++) set(fmu, ports[i], next());
    initialize(fmu);
    allocations = 0;
    for (long done = 0; done < steps; done++) {
        for (long i = parameters; i < inputs_end; i++) set(fmu, ports[i], next());
        advance(fmu, (double)done * step, step);
        for (long i = inputs_end; i < outputs_end; i++) {
            const double value = get(fmu, ports[i]);
            REQUIRE(fwrite(&value, sizeof value, 1, result) == 1);
        }
    }
    REQUIRE(allocations == 0);
    finish(fmu);
    free(ports);
    fclose(script);
    return fclose(result) != 0;
}
