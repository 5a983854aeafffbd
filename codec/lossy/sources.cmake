target_sources(bitquilt_objects PRIVATE
               lossy/flip.c lossy/overlay.c lossy/plane.c lossy/rate.c lossy/refine.c lossy/refine_model.c)
