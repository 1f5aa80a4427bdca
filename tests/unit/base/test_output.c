#include "support.h"

#include "base/buffer.h"
#include "base/memory.h"
#include "base/output.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#ifndef _WIN32
#include <sys/resource.h>
#include <sys/wait.h>
#endif

enum { LARGE = 1 << 20 };

static const char zeros[LARGE];

static void assert_holds(const char *path, const char *text)
{
    char *bytes = read_bytes(path, NULL);

    ck_assert_str_eq(bytes, text);
    free(bytes);
}

static int files_here(void)
{
    DIR *folder = opendir(".");
    int count = -2;

    ck_assert_ptr_nonnull(folder);
    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

START_TEST(buffer_formats_text_of_any_length)
{
    ctc__buffer buffer = {.env = env};

    ctc__buffer_add(&buffer, NULL, 0);
    ck_assert_str_eq(buffer.data, "");
    for (int width = 250; width < 260; width++) {
        buffer.size = 0;
        ctc__buffer_puts(&buffer, "<");
        ctc__buffer_printf(&buffer, "%*.1f", width, 2.5);
        ck_assert_uint_eq(buffer.size, width + 1);
        ck_assert_str_eq(buffer.data + width - 2, "2.5");
    }
    ctc__buffer_add(&buffer, "", SIZE_MAX);
    ctc__buffer_printf(&buffer, "ignored");
    ck_assert_int_eq(buffer.status, CTC_ENOMEM);
    ck_assert_uint_eq(buffer.size, 260);
    ctc__free(buffer.data);
}
END_TEST

START_TEST(small_and_large_writes_keep_their_order)
{
    ctc__output *out;
    size_t size;
    char *bytes;

    OK(ctc__output_open(&out, "file", env));
    ctc__output_puts(out, "a");
    ctc__output_add(out, zeros, LARGE);
    for (int i = 0; i < 100000; i++)
        ctc__output_printf(out, "%05d", i);
    ck_assert_int_ne(access("file", F_OK), 0);
    OK(ctc__output_close(out, CTC_OK));
    bytes = read_bytes("file", &size);
    ck_assert_uint_eq(size, 1 + LARGE + 500000);
    ck_assert_str_eq(bytes, "a");
    ck_assert_mem_eq(bytes + LARGE,
                     "\0"
                     "0000000001",
                     11);
    ck_assert_str_eq(bytes + size - 5, "99999");
    ck_assert_int_eq(files_here(), 1);
    free(bytes);
}
END_TEST

START_TEST(a_failed_job_leaves_the_old_file)
{
    ctc__output *out;

    write_text("file", "old");
    OK(ctc__output_open(&out, "file", env));
    ctc__output_add(out, zeros, LARGE);
    ck_assert_int_eq(ctc__output_close(out, CTC_ECANCELLED), CTC_ECANCELLED);
    assert_holds("file", "old");
    ck_assert_int_eq(files_here(), 1);
}
END_TEST

#ifndef _WIN32
START_TEST(a_killed_job_leaves_the_old_file)
{
    ctc__output *out;
    int how;

    write_text("file", "old");
    pid_t child = fork();
    if (child == 0) {
        if (ctc__output_open(&out, "file", env) == CTC_OK)
            ctc__output_add(out, zeros, LARGE);
        (void)raise(SIGKILL);
    }
    ck_assert_int_eq(waitpid(child, &how, 0), child);
    ck_assert(WIFSIGNALED(how));
    assert_holds("file", "old");
    ck_assert_int_eq(files_here(), 2);
}
END_TEST

START_TEST(running_out_of_room_is_reported_without_a_signal)
{
    struct rlimit limit, before;
    ctc_status status;

    write_text("file", "old");
    ck_assert_int_eq(getrlimit(RLIMIT_FSIZE, &before), 0);
    limit = (struct rlimit){LARGE / 2, before.rlim_max};
    ck_assert_int_eq(setrlimit(RLIMIT_FSIZE, &limit), 0);
    status = ctc__write_file("file", zeros, LARGE, env);
    ck_assert_int_eq(setrlimit(RLIMIT_FSIZE, &before), 0);
    FAILS(status, CTC_EIO, "file: cannot write: File too large");
    assert_holds("file", "old");
    ck_assert_int_eq(files_here(), 1);
}
END_TEST

START_TEST(mode_and_links_survive)
{
    struct stat file;

    umask(027);
    ck_assert_int_eq(mkdir("folder", 0777), 0);
    ck_assert_int_eq(symlink("real", "folder/link"), 0);
    ck_assert_int_eq(symlink("folder/link", "outer"), 0);
    OK(ctc__write_file("outer", "one", 3, env));
    ck_assert(stat("folder/real", &file) == 0 && (file.st_mode & 0777) == 0640);
    ck_assert_int_eq(chmod("folder/real", 0604), 0);
    OK(ctc__write_file("outer", "two", 3, env));
    ck_assert(stat("folder/real", &file) == 0 && (file.st_mode & 0777) == 0604);
    ck_assert(lstat("outer", &file) == 0 && S_ISLNK(file.st_mode));
    assert_holds("folder/real", "two");
    ck_assert_int_eq(symlink("loop", "loop"), 0);
    FAILS(ctc__write_file("loop", "", 0, env), CTC_EIO, "loop: cannot write: ");
    ck_assert_ptr_nonnull(strstr(ctc_env_message(env), strerror(ELOOP)));
}
END_TEST

START_TEST(pipes_are_written_directly_and_may_close)
{
    ctc__output *out;
    char got[8] = "";
    int reader;

    ck_assert_int_eq(mkfifo("pipe", 0600), 0);
    reader = open("pipe", O_RDONLY | O_NONBLOCK);
    OK(ctc__output_open(&out, "pipe", env));
    ctc__output_puts(out, "hello");
    OK(ctc__output_flush(out));
    ck_assert_int_eq(read(reader, got, sizeof got), 5);
    ck_assert_str_eq(got, "hello");
    close(reader);
    ctc__output_puts(out, "anyone?");
    FAILS(ctc__output_close(out, CTC_OK), CTC_EIO, "Broken pipe");
}
END_TEST

START_TEST(a_descriptor_is_appended_to)
{
    char path[32];
    int descriptor;

    write_text("log", "first ");
    descriptor = open("log", O_WRONLY | O_APPEND);
    (void)snprintf(path, sizeof path, "/dev/fd/%d", descriptor);
    OK(ctc__write_file(path, "second", 6, env));
    close(descriptor);
    assert_holds("log", "first second");
}
END_TEST
#endif

START_TEST(impossible_targets_are_named)
{
    char name[5000] = "";

    FAILS(ctc__write_file("no/file", "", 0, env), CTC_EIO, "no/file: cannot write: No such");
    FAILS(ctc__write_file(".", "", 0, env), CTC_EIO, "Is a directory");
    FAILS(ctc__write_file("", "", 0, env), CTC_EIO, "No such");
    memset(name, 'x', sizeof name - 1);
    FAILS(ctc__write_file(name, "", 0, env), CTC_EIO, "too long");
    name[255] = '\0';
    OK(ctc__write_file(name, "", 0, env));
}
END_TEST

static ctc_status write_long_line(void *payload)
{
    ctc__output *out;

    (void)payload;
    CTC_TRY(ctc__output_open(&out, "file", env));
    ctc__output_printf(out, "%*d", LARGE, 1);
    return ctc__output_close(out, CTC_OK);
}

START_TEST(survives_failed_allocations)
{
    sweep_allocations(write_long_line, NULL);
    ck_assert_int_eq(files_here(), 1);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, buffer_formats_text_of_any_length);
    tcase_add_test(tests, small_and_large_writes_keep_their_order);
    tcase_add_test(tests, a_failed_job_leaves_the_old_file);
    tcase_add_test(tests, impossible_targets_are_named);
    tcase_add_test(tests, survives_failed_allocations);
#ifndef _WIN32
    tcase_add_test(tests, a_killed_job_leaves_the_old_file);
    tcase_add_test(tests, running_out_of_room_is_reported_without_a_signal);
    tcase_add_test(tests, mode_and_links_survive);
    tcase_add_test(tests, pipes_are_written_directly_and_may_close);
    tcase_add_test(tests, a_descriptor_is_appended_to);
#endif
}
