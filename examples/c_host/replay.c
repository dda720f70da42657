/* Replays recorded inputs through an FMI 2.0 co-simulation binary, in plain C99 and with no Python.

     replay LIBRARY GUID SCRIPT RESULT

   LIBRARY is the .so, .dylib or .dll. With -DLINKED=LSF_ the FMU's sources are compiled in, and it is ignored.
   SCRIPT holds native doubles: the step; the numbers of steps, parameters, inputs and outputs; each one's type (0 Real,
   1 Integer, 2 Boolean) and value reference; the parameters' values; then the inputs' values for each step.
   RESULT gets the outputs' values after each step. The replay fails if the FMU allocates memory while it is stepped. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef LINKED
#define FMI2_FUNCTION_PREFIX LINKED
#endif
#include "fmi2Functions.h"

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

typedef struct { int type; fmi2ValueReference reference; } Port;

static void *library;
static FILE *script;
static long allocations;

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

static double next(void)
{
    double value;
    REQUIRE(fread(&value, sizeof value, 1, script) == 1);
    return value;
}

static void set(fmi2Component fmu, Port port, double value)
{
    const int whole = port.type ? (int)value : 0;
    if (port.type == 0) REQUIRE(FMI(fmi2SetReal)(fmu, &port.reference, 1, &value) == fmi2OK);
    if (port.type == 1) REQUIRE(FMI(fmi2SetInteger)(fmu, &port.reference, 1, &whole) == fmi2OK);
    if (port.type == 2) REQUIRE(FMI(fmi2SetBoolean)(fmu, &port.reference, 1, &whole) == fmi2OK);
}

static double get(fmi2Component fmu, Port port)
{
    double value = 0.0;
    int whole = 0;
    if (port.type == 0) REQUIRE(FMI(fmi2GetReal)(fmu, &port.reference, 1, &value) == fmi2OK);
    if (port.type == 1) REQUIRE(FMI(fmi2GetInteger)(fmu, &port.reference, 1, &whole) == fmi2OK);
    if (port.type == 2) REQUIRE(FMI(fmi2GetBoolean)(fmu, &port.reference, 1, &whole) == fmi2OK);
    return port.type ? whole : value;
}

int main(int argc, char **argv)
{
    const fmi2CallbackFunctions callbacks = {say, allocate, free, NULL, NULL};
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
        ports[i].reference = (fmi2ValueReference)next();
    }

    const fmi2Component fmu = FMI(fmi2Instantiate)("replay", fmi2CoSimulation, argv[2], "", &callbacks, 0, 0);
    REQUIRE(fmu);
    for (long i = 0; i < parameters; i++) set(fmu, ports[i], next());
    REQUIRE(FMI(fmi2SetupExperiment)(fmu, fmi2False, 0.0, 0.0, fmi2False, 0.0) == fmi2OK);
    REQUIRE(FMI(fmi2EnterInitializationMode)(fmu) == fmi2OK);
    REQUIRE(FMI(fmi2ExitInitializationMode)(fmu) == fmi2OK);
    allocations = 0;
    for (long done = 0; done < steps; done++) {
        for (long i = parameters; i < inputs_end; i++) set(fmu, ports[i], next());
        REQUIRE(FMI(fmi2DoStep)(fmu, (double)done * step, step, fmi2True) == fmi2OK);
        for (long i = inputs_end; i < outputs_end; i++) {
            const double value = get(fmu, ports[i]);
            REQUIRE(fwrite(&value, sizeof value, 1, result) == 1);
        }
    }
    REQUIRE(allocations == 0);
    REQUIRE(FMI(fmi2Terminate)(fmu) == fmi2OK);
    FMI(fmi2FreeInstance)(fmu);
    free(ports);
    fclose(script);
    return fclose(result) != 0;
}
