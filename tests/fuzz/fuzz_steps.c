/* The body of POST /api/step, on a simulation with the five models. */
#include "invariants.h"
#include "link.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Input choices = input_from_hash(data, size);
    World world;
    world_open(&world, "{'ports': [{'name': 'lan', 'tcp': 0}, {'name': 'bus', 'pty': 'auto'}], "
                       "'devices': [{'model': 'imu-m8'}, {'model': 'wm3-6'}, {'model': 'mtm5m'}, "
                       "{'model': 'mfd4orfcdt1'}, {'model': 'kpm73'}]}");
    uint64_t before = world_fingerprint(&world);
    JsonFile body;
    if (fuzz_parse(&body, data, size, &world.error) && world_take_steps(&world, &body)) {
        json_close(&body); /* the steps must outlive it */
        world_pass(&world, 2 * SECOND);
        link_poll(&world, &choices);
        world_pass(&world, LONGEST_DURATION);
        require_sound_world(&world, input_byte(&choices));
    } else {
        json_close(&body);
        require_message(&world.error);
        REQUIRE(world_fingerprint(&world) == before, "refused steps changed something");
    }
    world_close(&world);
    return 0;
}
