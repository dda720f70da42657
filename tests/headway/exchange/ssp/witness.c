/* An FMU for FMI 2.0 and 3.0 that shows what its master does to it. witness.py describes its variables.
   It is strict about the order of calls, and it has no reset. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2Functions.h"
#include "fmi3Functions.h"

enum { IN, SCALE, BASE, FORGOTTEN, QUIT_AT, WARN_AT, OUT, AT_START, DOUBLED, NOW, STEPS, ROW_IN, ROW_OUT = ROW_IN + 3, REALS = ROW_OUT + 3 };

typedef struct {
    double reals[REALS];
    long long whole, setting; /* An input and a parameter. Each has an output that repeats it. */
    float single;
    int flag, phase;
    char word[512], heard[512], diary[512];
    unsigned char bytes[64];
    size_t byte_count;
    fmi2CallbackFunctions host;
    fmi3LogMessageCallback log;
} Witness;

static double steps_of_all_instances;

static void *create(void)
{
    Witness *w = calloc(1, sizeof *w);
    w->reals[SCALE] = w->setting = 1, w->reals[QUIT_AT] = w->reals[WARN_AT] = 1e9;
    return w;
}

static void write_diary(Witness *w, const char *line)
{
    FILE *file = *w->diary ? fopen(w->diary, "a") : NULL;
    if (file) fputs(line, file), fclose(file);
}

static double real(Witness *w, unsigned n)
{
    double *r = w->reals;
    if (n >= ROW_OUT) return 10 * r[n - 3];
    return n == OUT ? r[SCALE] * r[IN] + r[BASE] + r[FORGOTTEN] : n == DOUBLED ? 2 * r[SCALE] : n == STEPS ? steps_of_all_instances : r[n];
}

static int enter(Witness *w) { return w->phase = 1, 0; }
static int leave(Witness *w) { return w->reals[AT_START] = w->reals[IN], w->phase = 2, 0; }

/* 1 for a warning, 2 for the wish to end. */
static int step(Witness *w, double end)
{
    steps_of_all_instances++;
    w->reals[NOW] = end > w->reals[QUIT_AT] ? w->reals[QUIT_AT] : end;
    if (end > w->reals[QUIT_AT] - 1e-9) return 2;
    if (end < w->reals[WARN_AT] - 1e-9) return 0;
    if (w->log) w->log(NULL, fmi3Warning, "", "in is high");
    else w->host.logger(w->host.componentEnvironment, "w", fmi2Warning, "", "#r%d# is high ##", IN);
    return 1;
}

#define W ((Witness *)c)
#define EACH(statement) { for (size_t i = 0; i < n; i++) { statement; } return 0; }
#define REFERENCES void *c, const unsigned r[], size_t n

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *host, fmi2Boolean visible, fmi2Boolean logging)
{
    Witness *w = create();
    return w->host = *host, w;
}
fmi2Status fmi2SetupExperiment(void *c, int a, double b, double start, int d, double e) { return W->reals[FORGOTTEN] = 0, fmi2OK; }
fmi2Status fmi2EnterInitializationMode(void *c) { return enter(c); }
fmi2Status fmi2ExitInitializationMode(void *c) { return leave(c); }
fmi2Status fmi2DoStep(void *c, double time, double length, int a) { return step(c, time + length); }
fmi2Status fmi2GetBooleanStatus(void *c, fmi2StatusKind kind, int *value) { return *value = 1, fmi2OK; }
fmi2Status fmi2GetRealStatus(void *c, fmi2StatusKind kind, double *value) { return *value = W->reals[NOW], fmi2OK; }
fmi2Status fmi2Terminate(void *c) { return write_diary(c, "terminate "), fmi2OK; }
void fmi2FreeInstance(void *c) { write_diary(c, "free"), free(c); }
fmi2Status fmi2GetReal(REFERENCES, double v[]) EACH(v[i] = real(c, r[i]))
fmi2Status fmi2SetReal(REFERENCES, const double v[]) EACH(if (r[i] == IN && !W->phase) return fmi2Error; W->reals[r[i]] = v[i])
fmi2Status fmi2GetInteger(REFERENCES, int v[]) EACH(v[i] = r[i] == 21 ? W->whole : r[i] == 23 ? W->setting : strlen(W->heard))
fmi2Status fmi2SetInteger(REFERENCES, const int v[]) EACH(*(r[i] == 20 ? &W->whole : &W->setting) = v[i])
fmi2Status fmi2GetBoolean(REFERENCES, int v[]) EACH(v[i] = W->flag)
fmi2Status fmi2SetBoolean(REFERENCES, const int v[]) EACH(W->flag = v[i])
fmi2Status fmi2GetString(REFERENCES, fmi2String v[]) EACH(v[i] = W->word)
fmi2Status fmi2SetString(REFERENCES, const fmi2String v[]) EACH(strcpy(r[i] == 40 ? W->heard : r[i] == 41 ? W->word : W->diary, v[i]))

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, bool visible, bool logging,
                                         bool events, bool early, const unsigned needed[], size_t count, void *environment,
                                         fmi3LogMessageCallback log, fmi3IntermediateUpdateCallback update)
{
    Witness *w = create();
    return w->log = log, w;
}
fmi3Status fmi3EnterInitializationMode(void *c, bool a, double b, double start, bool d, double e) { return enter(c); }
fmi3Status fmi3ExitInitializationMode(void *c) { return leave(c); }
fmi3Status fmi3DoStep(void *c, double time, double length, bool a, bool *event, bool *ends, bool *early, double *reached)
{
    const int outcome = step(c, time + length);
    return *ends = outcome == 2, *reached = W->reals[NOW], outcome == 1;
}
fmi3Status fmi3Terminate(void *c) { return write_diary(c, "terminate "), fmi3OK; }
void fmi3FreeInstance(void *c) { write_diary(c, "free"), free(c); }

#define EACH_VALUE(statement) \
    { \
        size_t k = 0; \
        for (size_t i = 0; i < n; i++) \
            for (unsigned at = r[i]; at < r[i] + (r[i] >= ROW_IN ? 3 : 1); at++, k++) statement; \
        return k == count ? fmi3OK : fmi3Error; \
    }
fmi3Status fmi3GetFloat64(REFERENCES, double v[], size_t count) EACH_VALUE(v[k] = real(c, at))
fmi3Status fmi3SetFloat64(REFERENCES, const double v[], size_t count) EACH_VALUE(W->reals[at] = v[k])
fmi3Status fmi3GetInt64(REFERENCES, int64_t v[], size_t count) EACH(v[i] = r[i] == 21 ? W->whole : W->setting)
fmi3Status fmi3SetInt64(REFERENCES, const int64_t v[], size_t count) EACH(*(r[i] == 20 ? &W->whole : &W->setting) = v[i])
fmi3Status fmi3GetUInt8(REFERENCES, uint8_t v[], size_t count) EACH(v[i] = r[i] == 24 ? strlen(W->heard) : r[i] == 25 ? W->whole % 100 : W->bytes[W->byte_count - !!W->byte_count])
fmi3Status fmi3GetFloat32(REFERENCES, float v[], size_t count) EACH(v[i] = W->single)
fmi3Status fmi3SetFloat32(REFERENCES, const float v[], size_t count) EACH(W->single = v[i])
fmi3Status fmi3GetBoolean(REFERENCES, bool v[], size_t count) EACH(v[i] = W->flag)
fmi3Status fmi3SetBoolean(REFERENCES, const bool v[], size_t count) EACH(W->flag = v[i])
fmi3Status fmi3GetString(REFERENCES, fmi3String v[], size_t count) EACH(v[i] = W->word)
fmi3Status fmi3SetString(REFERENCES, const fmi3String v[], size_t count) { return (fmi3Status)fmi2SetString(c, r, n, v); }
fmi3Status fmi3GetBinary(REFERENCES, size_t sizes[], fmi3Binary v[], size_t count) EACH(v[i] = W->bytes; sizes[i] = W->byte_count)
fmi3Status fmi3SetBinary(REFERENCES, const size_t sizes[], const fmi3Binary v[], size_t count) EACH(memcpy(W->bytes, v[i], W->byte_count = sizes[i]))
