# bitquilt study. The tests use its library too.
add_library(bitquilt_study STATIC
  study_command.c
  measure/frequencies.c measure/statistics.c measure/sweeps.c measure/test_set.c measure/trial.c
  report/gallery.c report/plot.c report/report.c report/sections.c report/table.c)
target_link_libraries(bitquilt_study PUBLIC bitquilt_learn_commands PRIVATE m)
bitquilt_strict(bitquilt_study)
target_link_libraries(bitquilt PRIVATE bitquilt_study)
