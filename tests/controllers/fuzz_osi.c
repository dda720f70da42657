/* Feeds AssistOSI mutations of one message, each in memory of just its own size: fuzz_osi SEED COUNT.
   It prints how many were taken as good and as bad, and fails if any step does. */

#include <stdio.h>
#include <stdlib.h>

#define FMI2_OVERRIDE_FUNCTION_PREFIX
#include "AssistOSI.c"

static void complain(fmi2ComponentEnvironment host, fmi2String name, fmi2Status status, fmi2String topic, fmi2String text, ...)
{
    fprintf(stderr, "%s\n", text);
    exit(1);
}

int main(int argc, char **argv)
{
    static unsigned char seed[4096];
    const fmi2CallbackFunctions callbacks = {complain, calloc, free, NULL, NULL};
    const size_t seed_size = fread(seed, 1, sizeof seed, fopen(argv[1], "rb"));
    HwInstance *fmu = fmi2Instantiate("fuzz", fmi2CoSimulation, HW_GUID, "", &callbacks, 0, 0);
    long counts[2] = {0, 0};
    fmi2EnterInitializationMode(fmu);
    fmi2ExitInitializationMode(fmu);
    for (long n = 0; n < atol(argv[2]); n++) {
        const size_t size = rand() % 4 ? seed_size : 1 + (size_t)rand() % seed_size;
        unsigned char *message = memcpy(malloc(size), seed, size);
        for (int changes = rand() % 4; changes > 0; changes--) message[(size_t)rand() % size] = rand() % 2 ? rand() : 0xFF;
        if (rand() % 8 == 0) memmove(message, message + size / 3, size - size / 3);
        fmu->state.model.inputs.ego_speed = 15.0;
        fmu->state.model.inputs.sensor_data.low = (int32_t)(uintptr_t)message;
        fmu->state.model.inputs.sensor_data.high = (int32_t)((uintptr_t)message >> 32);
        fmu->state.model.inputs.sensor_data.size = (int64_t)size;
        fmu->messages[0].has_new_address = true;
        if (fmi2DoStep(fmu, 0.01 * (double)n, 0.01, fmi2True) != fmi2OK) return 1;
        counts[fmu->state.model.outputs.message_fault]++;
        free(message);
    }
    printf("%ld %ld\n", counts[0], counts[1]);
    return 0;
}
