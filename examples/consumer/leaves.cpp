// leaves.c in C++11, with handles that free themselves and failures as exceptions.
#include <ctc/ctc.h>

#include <iostream>
#include <memory>
#include <stdexcept>

namespace
{

template <class T> using handle = std::unique_ptr<T, void (*)(T *)>;

// Every function that makes a handle takes its address first, and the environment last.
template <class T, class Make, class... Arguments>
handle<T> make(Make function, void (*release)(T *), ctc_env *env, Arguments... arguments)
{
    T *made = nullptr;
    const ctc_status status = function(&made, arguments..., env);

    if (status != CTC_OK)
        throw std::runtime_error(ctc_env_message(env));
    return handle<T>(made, release);
}

uint32_t duration_leaves(const char *table, const char *question_file, ctc_env *env)
{
    ctc_cluster_options options;

    ctc_cluster_options_init(&options, sizeof options);
    options.only = "dur";
    const auto stats = make(ctc_stats_load, ctc_stats_free, env, table, options.only);
    const auto questions = make(ctc_questions_load, ctc_questions_free, env, question_file, 0);
    const auto model =
        make(ctc_cluster, ctc_model_free, env, stats.get(), questions.get(), &options);
    const uint32_t stream = ctc_schema_find(ctc_model_schema(model.get()), options.only);

    return ctc_tree_leaves(ctc_model_tree(model.get(), stream, 0));
}

} // namespace

int main(int argc, char **argv)
{
    if (argc != 3) {
        std::cerr << "usage: leaves TABLE.ctcs QUESTIONS.hed\n";
        return 2;
    }
    try {
        ctc_env *made = nullptr;

        if (ctc_env_new(&made, nullptr) != CTC_OK)
            throw std::bad_alloc();
        const handle<ctc_env> env(made, ctc_env_free);
        const uint32_t leaves = duration_leaves(argv[1], argv[2], env.get());

        std::cout << "libctc " << ctc_version() << ": " << leaves << " leaves\n";
        return 0;
    } catch (const std::exception &error) {
        std::cerr << "leaves: " << error.what() << '\n';
        return 1;
    }
}
