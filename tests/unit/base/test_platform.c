/* What platform.h promises on every system. */
#include "support.h"

#include "base/memory.h"
#include "base/output.h"
#include "base/text.h"

#include <errno.h>
#include <unistd.h>

/* No code page of Windows's but UTF-8 has all of these. */
#define FOREIGN "голос-声-🎤"

static void assert_holds(const char *path, const char *text)
{
    char *bytes;
    size_t size;

    OK(ctc__read_file(&bytes, &size, path, env));
    ck_assert_str_eq(bytes, text);
    ctc__free(bytes);
}

static bool note_name(void *names, const char *name)
{
    if (strcmp(name, ".") != 0 && strcmp(name, "..") != 0)
        ctc__format((char *)names + strlen(names), 64, "%s;", name);
    return true;
}

static void assert_lists(const char *folder, const char *expected)
{
    char names[1024] = "";

    ck_assert_int_eq(ctc__list_folder(folder, note_name, names), 0);
    ck_assert_str_eq(names, expected);
}

START_TEST(names_are_utf8_and_bytes_are_kept)
{
    ck_assert_int_eq(ctc__make_folder(FOREIGN), 0);
    ck_assert_int_eq(ctc__make_folder(FOREIGN), EEXIST);
    OK(ctc__write_file(FOREIGN "/" FOREIGN, "a\nb\r\n\x1a\n", 7, env));
    assert_holds(FOREIGN "/" FOREIGN, "a\nb\r\n\x1a\n");
    assert_lists(FOREIGN, FOREIGN ";");
    ck_assert_int_eq(ctc__path_kind(FOREIGN "/"), CTC__PATH_FOLDER);
    ck_assert_int_eq(ctc__remove_file(FOREIGN "/" FOREIGN), 0);
    ck_assert_int_eq(ctc__remove_folder(FOREIGN), 0);
    ck_assert_int_eq(ctc__path_kind(FOREIGN), CTC__PATH_ABSENT);
}
END_TEST

START_TEST(a_path_may_pass_260_characters)
{
    char path[404] = "";

    memset(path, 'x', sizeof path - 1);
    path[100] = path[200] = path[300] = '/';
    ctc__make_folders(path);
    OK(ctc__write_file(path, "old", 3, env));
    OK(ctc__write_file(path, "new", 3, env));
    assert_holds(path, "new");
    ck_assert_int_eq(ctc__remove_file(path), 0);
    for (char *slash; (slash = strrchr(path, '/'));) {
        *slash = '\0';
        ck_assert_int_eq(ctc__remove_folder(path), 0);
    }
}
END_TEST

START_TEST(a_file_is_replaced_while_it_is_being_read)
{
    char bytes[8] = "";
    int descriptor;
    size_t got;

    write_text("file", "old");
    ck_assert_int_eq(ctc__open_to_read(&descriptor, "file"), 0);
    OK(ctc__write_file("file", "newer", 5, env));
    ck_assert_int_eq(ctc__read_at(&got, bytes, sizeof bytes, descriptor, 1), 0);
    ck_assert_uint_eq(got, 2);
    ck_assert_str_eq(bytes, "ld");
    close(descriptor);
    assert_holds("file", "newer");
    assert_lists(".", "file;");
}
END_TEST

START_TEST(offsets_have_64_bits)
{
    const uint64_t far = (uint64_t)5 << 30;
    ctc__file_info info;
    int descriptor;
    size_t got;
    char byte;

    /* The file has holes, and takes no room. */
    ck_assert_int_eq(ctc__create(&descriptor, "file", NULL), 0);
    ck_assert(lseek(descriptor, (off_t)far, SEEK_SET) == (off_t)far);
    ck_assert_int_eq(ctc__write_all(descriptor, "x", 1), 0);
    close(descriptor);
    ck_assert_int_eq(ctc__open_to_read(&descriptor, "file"), 0);
    ck_assert_int_eq(ctc__descriptor_info(&info, descriptor), 0);
    ck_assert_uint_eq(info.size, far + 1);
    ck_assert_int_eq(ctc__read_at(&got, &byte, 1, descriptor, far), 0);
    ck_assert(got == 1 && byte == 'x');
    close(descriptor);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, names_are_utf8_and_bytes_are_kept);
    tcase_add_test(tests, a_path_may_pass_260_characters);
    tcase_add_test(tests, a_file_is_replaced_while_it_is_being_read);
    tcase_add_test(tests, offsets_have_64_bits);
}
