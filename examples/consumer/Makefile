# Builds against an installed libctc. If pkg-config does not find it, set
# PKG_CONFIG_PATH=PREFIX/lib/pkgconfig.
PKG_CONFIG = pkg-config
CTC_CFLAGS = $(shell $(PKG_CONFIG) --cflags ctc)
# The run path is needed only for a prefix that the loader does not search.
CTC_SHARED = $(shell $(PKG_CONFIG) --libs ctc) -Wl,-rpath,$(shell $(PKG_CONFIG) --variable=libdir ctc)
# Given -lctc, the linker would prefer the shared library.
CTC_STATIC = $(patsubst -lctc,-l:libctc.a,$(shell $(PKG_CONFIG) --static --libs ctc))

PROGRAMS = leaves-c-shared leaves-c-static leaves-cxx-shared leaves-cxx-static
linkage = $(if $(filter %-static,$@),$(CTC_STATIC),$(CTC_SHARED))

.PHONY: all clean
all: $(PROGRAMS)

leaves-c-shared leaves-c-static: leaves.c
	$(CC) $(CFLAGS) $(CTC_CFLAGS) $(LDFLAGS) -o $@ $< $(linkage)

leaves-cxx-shared leaves-cxx-static: leaves.cpp
	$(CXX) $(CXXFLAGS) $(CTC_CFLAGS) $(LDFLAGS) -o $@ $< $(linkage)

clean:
	rm -f $(PROGRAMS)
