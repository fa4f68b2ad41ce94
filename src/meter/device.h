/* One simulated device: a map, the line that it measures, and what it has stored and counted. */
#pragma once

#include "base/calendar.h"
#include "meter/demand.h"
#include "meter/extremes.h"
#include "meter/interval.h"
#include "meter/map.h"
#include "meter/months.h"

typedef struct {
    const Map *map;
    const char *name; /* must outlive the device */
    int unit;
    uint64_t serial; /* its digits fill the map's patterns */
    LocalTime start;
    const Signals *signals;
} DeviceSetup;

struct Device {
    const Map *map;
    const char *name;
    int unit;
    void *state; /* the behaviour's */

    SimTime now;
    SimTime deadline;       /* nothing but counting happens before it */
    SimTime model_deadline; /* the behaviour's share in it */
    LocalTime clock_at_start;
    LocalTime next_month;

    Signals signals;
    Line line;
    double installed_voltage_ratio, installed_current_ratio;
    int tariff; /* the signal's, unless the behaviour says otherwise */

    Ledger ledger;
    Wide *baselines; /* what each resettable counter had reached at its reset */
    Months *months;
    Demand demand;
    int demand_window;
    Extremes maxima, minima;
    Interval interval;

    uint16_t *image; /* every register's words: settings, and readings as last encoded */
    uint16_t *saved; /* the image at the last save; NULL if the map has nothing to save */
    bool *fresh;     /* by register: its reading in the image is still right */
};

/* A device is created, given its presets, and then started. */
Device *device_create(const DeviceSetup *setup);
void device_start(Device *device, const EnergyPreset *energy);
void device_free(Device *device);

/* Lets time pass. The result is the same however the way to `to` is split. */
void device_advance(Device *device, SimTime to);

/* Must follow every change to the signals, the settings or the behaviour's state. */
void device_refresh(Device *device);

static inline LocalTime device_clock(const Device *device)
{
    return device->clock_at_start + device->now;
}

void device_set_clock(Device *device, LocalTime time);
void device_clear_energy(Device *device);
void device_clear_extremes(Device *device);

/* The value in effect, in the register's units: for a setting that waits, the saved one. */
double device_value(const Device *device, const Register *reg);

/* The value of one of the behaviour's registers. */
static inline double device_bound(const Device *device, int binding, int index)
{
    return device_value(device, device->map->bound[binding][index]);
}

void device_save_settings(Device *device);
void device_abort_settings(Device *device);
void device_restore_default(Device *device, const Register *reg);

/* The scale that the register has at present. */
double device_scale(const Device *device, const Register *reg);
bool device_lacks(const Device *device, const Register *reg);

Exception device_read(Device *device, Table table, int address, int count, uint16_t *words);

/* All or nothing. On a refusal *culprit is the register at fault, or NULL if none is. */
Exception device_write(Device *device, const Write *write, const Register **culprit);

/* Carries out a request at the present time. The reply is empty if the device stays silent. */
Exception device_serve(Device *device, const uint8_t *pdu, size_t length, Pdu *reply);
