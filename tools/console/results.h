/* Checking that an output can be written, and printing text in JSON and in tables. */
#ifndef CTC_TOOLS_CONSOLE_RESULTS_H
#define CTC_TOOLS_CONSOLE_RESULTS_H

/* Fails at once if `path` cannot be created, so that a long job does not end in vain. */
int cli_check_output(const char *path);

/* Prints a JSON string, quotes included, on standard output. */
void cli_json_string(const char *text);
/* Prints a cell of a tab-separated table, so that a spreadsheet takes it for one piece of text. */
void cli_table_cell(const char *text);

#endif
