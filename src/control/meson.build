program_sources += files(
  'api.c',
  'guard.c',
  'http.c',
  'views.c',
)
