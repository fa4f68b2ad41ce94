/* A device's registers as a master reads them. */
#include <sys/param.h>

#include "meter/device.h"

static const Alternative *device_alternative(const Device *device, const Register *reg)
{
    if (!reg->when)
        return NULL;
    double setting = device_value(device, reg->when->setting);
    return setting >= reg->when->min && setting <= reg->when->max ? reg->when : NULL;
}

double device_scale(const Device *device, const Register *reg)
{
    const Alternative *alternative = device_alternative(device, reg);
    return alternative ? alternative->scale : reg->scale;
}

bool device_lacks(const Device *device, const Register *reg)
{
    const Alternative *alternative = device_alternative(device, reg);
    return alternative && alternative->absent;
}

double device_value(const Device *device, const Register *reg)
{
    if (reg->source.kind != SOURCE_NONE)
        return source_value(device, &reg->source) / reg->unit_factor;
    if (reg->slot == NO_SLOT)
        return 0;
    const uint16_t *image = reg->on_save ? device->saved : device->image;
    return register_decode(reg, reg->scale, &image[reg->slot]);
}

static void device_encode(const Device *device, const Register *reg, uint16_t *words)
{
    const Alternative *alternative = device_alternative(device, reg);
    const Source *source = alternative ? &alternative->source : &reg->source;
    double scale = alternative ? alternative->scale : reg->scale;
    if (alternative && alternative->absent) {
        for (int i = 0; i < reg->words; i++)
            words[i] = (uint16_t)device->map->gap_word;
    } else if (source->counts) {
        Wide baseline = reg->baseline == NO_SLOT ? 0 : device->baselines[reg->baseline];
        register_encode_count(reg, scale, source_count(device, source) - baseline, words);
    } else {
        register_encode(reg, scale, source_value(device, source) / reg->unit_factor,
                        source_value(device, &reg->reactive_source) < 0, words);
    }
}

/* NULL for a register that reads zeros. */
static const uint16_t *device_words(Device *device, const Register *reg)
{
    if (reg->slot == NO_SLOT || reg->access == ACCESS_WRITE || reg->access == ACCESS_COMMAND)
        return NULL;
    uint16_t *words = &device->image[reg->slot];
    bool *fresh = &device->fresh[reg - device->map->registers];
    if (reg->source.kind != SOURCE_NONE && !*fresh) {
        device_encode(device, reg, words);
        /* Only the line's readings hold still while time passes. */
        *fresh = reg->source.kind == SOURCE_LINE && reg->reactive_source.kind <= SOURCE_LINE;
    }
    return words;
}

static void device_read_part(Device *device, const Register *reg, int offset, int count,
                             uint16_t *words)
{
    const Source *source = &reg->source;
    if (source->kind == SOURCE_WORDS) {
        device->map->behaviour->sources[source->index].read_words(device, source->detail, offset,
                                                                  count, words);
        return;
    }
    const uint16_t *value = device_words(device, reg);
    for (int i = 0; i < count; i++)
        words[i] = value ? value[offset + i] : 0;
}

Exception device_read(Device *device, Table table, int address, int count, uint16_t *words)
{
    const Map *map = device->map;
    const Block *block = map_block(map, table, address, count);
    if (!block)
        return EXCEPTION_ADDRESS;
    for (int end = address + count; address < end;) {
        const Register *reg = map_register_at(map, block, address);
        if (!reg) {
            if (map_refuses_gap(map, block, address++))
                return EXCEPTION_ADDRESS;
            *words++ = (uint16_t)map->gap_word;
            continue;
        }
        int part = MIN(end, reg->address + reg->words) - address;
        device_read_part(device, reg, address - reg->address, part, words);
        address += part;
        words += part;
    }
    return EXCEPTION_NONE;
}
