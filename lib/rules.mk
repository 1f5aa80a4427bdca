# At -O2, gcc vectorises only loops of known length. These loops work element by element, so vectors
# change none of their results.
$(BUILD)/lib/stats/%.o $(BUILD)/lib/format/feature_file.o: private ALL_CFLAGS += -ftree-vectorize
