/* What the API's routes do, apart from how they are served. */
#pragma once

#include "io/server.h"

typedef struct {
    Server *server;
    /* Serves the prompt routes while a long call is under way. */
    void (*attend)(void *context);
    void *context;

    bool advancing;
    bool interrupted;
    SimTime from, to; /* of that advance */
} Api;

typedef struct {
    const char *name;  /* what follows a path that ends with a slash */
    const char *since; /* of the query, or NULL */
    const char *body;
    size_t body_length;
    unsigned status; /* of a refusal; 400 unless the route says otherwise */
    Error error;
} Call;

/* The body must be closed whatever the result. */
bool call_read_body(Call *call, JsonFile *body);

typedef struct {
    const char *method, *path;
    /* Gives the reply, or NULL for a refusal. */
    cJSON *(*handle)(Api *api, Call *call);
    bool prompt; /* it does not wait for the calls before it, and does not touch the devices */
} Route;

/* Ends with a NULL path. */
extern const Route API_ROUTES[];
