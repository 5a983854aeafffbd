# Grey and colour pages.
target_sources(bitquilt_objects PRIVATE tone/bcrp.c tone/channels.c tone/indexed.c tone/partition.c
                                        tone/predictive.c tone/tone.c)
list(APPEND kernel_sources tone/predictive.c)
