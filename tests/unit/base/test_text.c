#include "support.h"

#include "base/memory.h"
#include "base/text.h"
#include "format/text/htk_string.h"

#include <stdio.h>
#include <unistd.h>

#define BYTES(literal) literal, sizeof(literal) - 1

static const struct {
    const char *bytes;
    size_t size;
    const char *decoded;
} encodings[] = {
    {BYTES(""), ""},
    {BYTES("a\r\nb\rc\n"), "a\nb\nc\n"},
    {BYTES("\xef\xbb\xbf"
           "x\n\xef\xbb\xbfy"),
     "x\ny"},
    {BYTES("x\xe9\x1a"), "x\xe9"},
    {BYTES("\xff\xfe"
           "x\0\r\0\n\0\xe9\0"),
     "x\n\xc3\xa9"},
    {BYTES("\xfe\xff\0x\x4e\x00\xd8\x3d\xde\x00"), "x\xe4\xb8\x80\xf0\x9f\x98\x80"},
    {BYTES("Q\0S\0 \0\x00\x4e\n\0"), "QS \xe4\xb8\x80\n"},
    {BYTES("\0Q\0S\0\n"), "QS\n"},
};

START_TEST(every_encoding_gives_the_same_text)
{
    ctc__text text;

    write_bytes("f", encodings[_i].bytes, encodings[_i].size);
    OK(ctc__text_open(&text, "f", env));
    ck_assert_str_eq(text.data, encodings[_i].decoded);
    ck_assert_uint_eq(text.size, strlen(encodings[_i].decoded));
    ctc__text_close(&text);
}
END_TEST

static const struct {
    const char *bytes;
    size_t size;
    const char *message;
} not_text[] = {
    {BYTES("one\ntwo three\0four\n"), "f:2: a NUL byte"},
    {BYTES("\0\0\0\0"), "f:1: a NUL byte"},
    {BYTES("\xff\xfe"
           "x\0y"),
     "middle of a character"},
    {BYTES("\xff\xfe\x3d\xd8x\0"), "broken UTF-16 at byte 2"},
    {BYTES("\xff\xfe\0\0x\0\0\0"), "UTF-32"},
    {BYTES("\x1f\x8b\x08\0"), "gunzip"},
};

START_TEST(what_is_not_text_is_refused)
{
    ctc__text text;

    FAILS(ctc__text_from_memory(&text, "f", not_text[_i].bytes, not_text[_i].size, env),
          CTC_EFORMAT, not_text[_i].message);
}
END_TEST

START_TEST(lines_are_trimmed_and_counted)
{
    ctc__text text;

    OK(ctc__text_from_memory(&text, "f", BYTES(" \ta b \n\nlast"), env));
    ck_assert_str_eq(ctc__text_line(&text), "a b");
    ck_assert_str_eq(ctc__text_line(&text), "");
    ck_assert_str_eq(ctc__text_line(&text), "last");
    ck_assert_ptr_null(ctc__text_line(&text));
    ck_assert_uint_eq(text.line, 3);
    ctc__text_close(&text);
    FAILS(ctc__text_open(&text, "absent", env), CTC_EIO, "absent: cannot read: No such file");
    FAILS(ctc__text_open(&text, ".", env), CTC_EIO, "Is a directory");
}
END_TEST

#ifndef _WIN32
START_TEST(a_pipe_is_read_whole)
{
    char sent[10000], path[32], *bytes;
    size_t size;
    int ends[2];

    memset(sent, 'x', sizeof sent);
    ck_assert_int_eq(pipe(ends), 0);
    ck_assert_int_eq(write(ends[1], sent, sizeof sent), sizeof sent);
    close(ends[1]);
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    OK(ctc__read_file(&bytes, &size, path, env));
    ck_assert_uint_eq(size, sizeof sent);
    ck_assert_uint_eq(strspn(bytes, "x"), sizeof sent);
    ctc__free(bytes);
    close(ends[0]);
}
END_TEST
#endif

START_TEST(htk_strings_are_decoded_in_place)
{
    char line[] = " a\"b 'c d'\"\\\"\\303\\251\\+\"  x\\ y \"\" r\\", *cursor = line, *value;
    const char *expected[] = {"a\"b", "c d", "\"\xc3\xa9+", "x y", "", "r\\"};
    char open[] = "\"abc", nul[] = "a\\000";

    for (size_t i = 0; i < sizeof expected / sizeof *expected; i++) {
        OK(ctc__htk_string_take(&value, &cursor, env));
        ck_assert_str_eq(value, expected[i]);
    }
    OK(ctc__htk_string_take(&value, &cursor, env));
    ck_assert_ptr_null(value);
    cursor = open;
    FAILS(ctc__htk_string_take(&value, &cursor, env), CTC_EFORMAT, "no closing quote in \"abc");
    cursor = nul;
    FAILS(ctc__htk_string_take(&value, &cursor, env), CTC_EFORMAT, "\\000");
}
END_TEST

START_TEST(htk_strings_read_back)
{
    static const struct {
        const char *text, *quoted, *bare;
    } cases[] = {{"a\"b", "\"a\\\"b\"", "a\"b"},
                 {"'\xc3\\", "\"'\\303\\\\\"", "\\'\\303\\\\"},
                 {"a b", "\"a b\"", "a\\ b"},
                 {"", "\"\"", "\"\""}};
    ctc__buffer written = {.env = env}, value = {.env = env};

    for (size_t i = 0; i < 2 * sizeof cases / sizeof *cases; i++) {
        const char *at;

        written.size = 0;
        ctc__htk_string_add(&written, cases[i / 2].text, i % 2);
        ck_assert_str_eq(written.data, i % 2 ? cases[i / 2].quoted : cases[i / 2].bare);
        at = written.data;
        OK(ctc__htk_string_read(&value, &at, at + written.size, NULL));
        ck_assert_str_eq(value.data, cases[i / 2].text);
        FAILS(ctc__htk_string_read(&value, &at, at, NULL), CTC_EFORMAT, "ends");
    }
    ctc__free(written.data);
    ctc__free(value.data);
}
END_TEST

/* Plain characters are passed over a word at a time. */
START_TEST(any_byte_at_any_place_in_a_long_htk_string_reads_back)
{
    enum { LENGTH = 20 };
    ctc__buffer written = {.env = env};

    for (int i = 0; i < UINT8_MAX * LENGTH; i++) {
        const int byte = 1 + i / LENGTH;
        const bool escaped = byte < ' ' || byte > '~' || byte == '\\' || byte == (_i ? '"' : ' ');
        char text[LENGTH + 2] = {0}, *cursor, *value;

        memset(text, 'a', LENGTH + 1);
        text[1 + i % LENGTH] = (char)byte;
        written.size = 0;
        ctc__htk_string_add(&written, text, _i);
        ck_assert((strchr(written.data, '\\') != NULL) == escaped);
        ctc__buffer_puts(&written, " following");
        cursor = written.data;
        OK(ctc__htk_string_take(&value, &cursor, env));
        ck_assert_str_eq(value, text);
    }
    ctc__free(written.data);
}
END_TEST

static ctc_status open_wide_text(void *payload)
{
    ctc__text text;

    CTC_TRY(ctc__text_open(&text, payload, env));
    ctc__text_close(&text);
    return CTC_OK;
}

START_TEST(allocation_failures_are_reported)
{
    write_bytes("f", BYTES("\xff\xfe"
                           "x\0"));
    sweep_allocations(open_wide_text, "f");
}
END_TEST

START_TEST(a_large_file_is_read_whole_by_several_threads)
{
    enum { WORDS = (5 << 20) + 3 };
    uint32_t *words = ctc__alloc(env, WORDS, sizeof *words);
    char *bytes;
    size_t size;

    for (uint32_t i = 0; i < WORDS; i++)
        words[i] = i;
    write_bytes("large", words, WORDS * sizeof *words);
    ctc_env_set_threads(env, 3);
    OK(ctc__read_file(&bytes, &size, "large", env));
    ck_assert_uint_eq(size, WORDS * sizeof *words);
    ck_assert(memcmp(bytes, words, size) == 0 && bytes[size] == '\0');
    ctc__free(bytes);
    ctc__free(words);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_large_file_is_read_whole_by_several_threads);
    tcase_add_loop_test(tests, every_encoding_gives_the_same_text, 0,
                        sizeof encodings / sizeof *encodings);
    tcase_add_loop_test(tests, what_is_not_text_is_refused, 0, sizeof not_text / sizeof *not_text);
    tcase_add_test(tests, lines_are_trimmed_and_counted);
    tcase_add_test(tests, htk_strings_are_decoded_in_place);
    tcase_add_test(tests, htk_strings_read_back);
    tcase_add_loop_test(tests, any_byte_at_any_place_in_a_long_htk_string_reads_back, 0, 2);
    tcase_add_test(tests, allocation_failures_are_reported);
#ifndef _WIN32
    tcase_add_test(tests, a_pipe_is_read_whole);
#endif
}
