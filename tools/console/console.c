#include "console/console.h"

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define REDRAW_SECONDS 0.1
#define CLEAR_LINE "\r\033[K"

enum { BAR_CELLS = 30, USUAL_COLUMNS = 80 };

static struct {
    const cli_command *command;
    bool quiet, profile, terminal;
    volatile sig_atomic_t bar_shown, nothing_to_clean_up;
    double started, drawn;
} console;

static volatile sig_atomic_t caught_signal;

static double seconds_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void cli_clear_progress(void)
{
    if (console.bar_shown)
        fputs(CLEAR_LINE, stderr);
    console.bar_shown = false;
}

static int terminal_columns(void)
{
    const int columns = platform_terminal_columns();

    return columns > 1 ? columns : USUAL_COLUMNS;
}

static void draw_bar(const char *task, double done)
{
    char cells[BAR_CELLS + 1] = "", line[256];

    for (int i = 0; i < BAR_CELLS; i++)
        cells[i] = i + 1 <= done * BAR_CELLS ? '#' : '-';
    snprintf(line, sizeof line, "[%s] %3.0f%% %s", cells, 100 * done, task);
    /* A line that wrapped could not be drawn over. */
    fprintf(stderr, "\r%.*s\033[K", terminal_columns() - 1, line);
    console.bar_shown = true;
}

static int32_t on_progress(void *payload, const char *task, double done)
{
    (void)payload;
    if (console.terminal && !console.quiet && seconds_now() - console.drawn >= REDRAW_SECONDS) {
        console.drawn = seconds_now();
        draw_bar(task, done);
    }
    return caught_signal != 0;
}

static void start_line(void)
{
    cli_clear_progress();
    fprintf(stderr, "ctc%s%s: ", console.command ? " " : "",
            console.command ? console.command->name : "");
}

static void on_notice(void *payload, int32_t kind, const char *text)
{
    (void)payload;
    if (kind == CTC_NOTICE_TIMING && console.profile) {
        cli_clear_progress();
        fprintf(stderr, "profile: %s\n", text);
    } else if (kind == CTC_NOTICE_WARNING || (kind == CTC_NOTICE_INFO && !console.quiet)) {
        start_line();
        fprintf(stderr, "%s%s\n", kind == CTC_NOTICE_WARNING ? "warning: " : "", text);
    }
}

void cli_note(const char *format, ...)
{
    char text[2048];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    on_notice(NULL, CTC_NOTICE_INFO, text);
}

bool cli_quiet(void)
{
    return console.quiet;
}

int cli_error(int exit_status, const char *format, ...)
{
    va_list arguments;

    start_line();
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    return exit_status;
}

int cli_finish(ctc_status status, ctc_env *env)
{
    const char *message = ctc_env_message(env);

    cli_clear_progress();
    if (status == CTC_OK)
        return 0;
    return cli_error(CLI_FAILED, "%s", *message ? message : ctc_status_text(status));
}

static void on_signal(int number)
{
    caught_signal = number;
    if (!console.nothing_to_clean_up)
        return;
    if (console.bar_shown)
        (void)!write(STDERR_FILENO, CLEAR_LINE, sizeof CLEAR_LINE - 1);
    platform_end_interrupted(number);
}

void cli_end_on_interrupt(void)
{
    console.nothing_to_clean_up = true;
    if (caught_signal)
        platform_end_interrupted(caught_signal);
}

void console_start(const cli_command *command, ctc_env *env)
{
    console.command = command;
    console.terminal = platform_is_terminal();
    console.started = console.drawn = seconds_now();
    ctc_env_set_progress(env, on_progress, NULL);
    ctc_env_set_notice(env, on_notice, NULL);
    platform_catch_interrupts(on_signal);
}

void console_configure(bool quiet, bool profile)
{
    console.quiet = quiet;
    console.profile = profile;
}

const cli_command *console_command(void)
{
    return console.command;
}

int console_end(int exit_status)
{
    cli_clear_progress();
    if (fflush(stdout) != 0)
        exit_status = cli_error(CLI_FAILED, "cannot write standard output: %s", strerror(errno));
    else if (ferror(stdout))
        exit_status = cli_error(CLI_FAILED, "cannot write standard output");
    if (console.profile)
        fprintf(stderr, "profile: total %.4f\n", seconds_now() - console.started);
    if (caught_signal)
        platform_end_interrupted(caught_signal);
    return exit_status;
}
