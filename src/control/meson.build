program_sources += files(
  'api.c',
  'guard.c',
  'http.c',
  'judge_routes.c',
  'views.c',
)
