/* Text in a table with tabs between its columns, which a spreadsheet may open. */
#ifndef CTC_FORMAT_TEXT_TABLE_CELL_H
#define CTC_FORMAT_TEXT_TABLE_CELL_H

#include "base/output.h"

/* Quotes keep the text in one cell, and an apostrophe keeps a spreadsheet from taking it for a
 * formula. Text that starts with an apostrophe gets another, so that one can always be removed. */
void ctc__write_cell(ctc__output *output, const char *text);

#endif
