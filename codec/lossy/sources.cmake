target_sources(bitquilt_objects PRIVATE frame/layers.c frame/lossy_page.c
               lossy/flip.c lossy/overlay.c lossy/plane.c lossy/rate.c lossy/refine.c lossy/refine_model.c)
