#include "reseal.h"

#include "format/native/container.h"

/* False if the run and its checksum do not lie within the file. */
static bool seal(char *bytes, size_t size, uint64_t offset, uint64_t length)
{
    ctc__checksum sum = ctc__checksum_start(offset);

    if (length > size || offset + length + CTC__CHECKSUM_BYTES > size)
        return false;
    ctc__checksum_add(&sum, bytes + offset, length);
    memcpy(bytes + offset + length, &(uint64_t){ctc__little64(ctc__checksum_value(&sum))},
           CTC__CHECKSUM_BYTES);
    return true;
}

void reseal(char *bytes, size_t size, const char *layout)
{
    const uint32_t count = size < CTC__HEADER_BYTES ? 0 : ctc__load32(layout + 12);
    uint64_t offset = ctc__first_section_offset(count);
    bool within = seal(bytes, size, 0, offset - CTC__CHECKSUM_BYTES);

    for (size_t i = 0; within && i < count; i++) {
        uint64_t length = ctc__load64(layout + 32 + CTC__DIRECTORY_ENTRY_BYTES * i);

        within = seal(bytes, size, offset, length);
        offset += length + CTC__CHECKSUM_BYTES;
    }
}
