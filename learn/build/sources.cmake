# The parts of the learner that share the codec's definitions of patches and contexts.
target_sources(bitquilt_learn_objects PRIVATE
               count/records.c count/survey_plain.c count/survey_walk.c
               build/builder.c build/candidates.c build/huffman.c build/priors.c build/rank.c build/tables.c
               network/extract.c network/train.c)
