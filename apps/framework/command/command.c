#include "apps/framework/command/command.h"

#include "apps/framework/command/terminal.h"
#include "core/base/parallel.h"
#include "core/base/system.h"
#include "core/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const command *const commands[] = {&run_command, &check_command, &mesh_command,
                                          &new_command, &study_command, &analyze_command,
                                          &lfa_command, &solve_command, &help_command};

const command *command_at(int index)
{
    return index < LENGTH(commands) ? commands[index] : NULL;
}

static strata_status find_command(const char *name, const command **found)
{
    suggestion nearest = {name};
    for (int i = 0; i < LENGTH(commands); i++) {
        *found = commands[i];
        if (text_is(name, commands[i]->name))
            return STRATA_OK;
        suggestion_offer(&nearest, commands[i]->name);
    }
    message_set(NOWHERE, "there is no command \"%s\"\n  `%s help` lists them.", name,
                app_program());
    if (text_ends_with(name, ".yaml") || text_ends_with(name, ".yml"))
        message_append(" To solve that case: %s run %s", app_program(), name);
    else
        suggestion_append(&nearest);
    return STRATA_BAD_INPUT;
}

static strata_status find_flag(const command *chosen, const char *name, const option **found)
{
    suggestion nearest = {name};
    for (*found = chosen->flags; (*found)->name; ++*found) {
        if (strcmp(name, (*found)->name) == 0)
            return STRATA_OK;
        suggestion_offer(&nearest, (*found)->name);
    }
    message_set(NOWHERE, "%s %s has no flag --%s\n  `%s help %s` lists its flags.", app_program(),
                chosen->name, name, app_program(), chosen->name);
    suggestion_append(&nearest);
    return STRATA_BAD_INPUT;
}

/* Reads `--name`, `--name=value` or `--name value`, and moves `*next` past it. */
static strata_status read_flag(pool *memory, const command *chosen, char *const **next,
                               arguments *given)
{
    const char *word = *(*next)++, *value = strchr(word, '='), *name;
    word += strspn(word, "-");
    TRY(text_create(memory, &name, "%.*s", (int)strcspn(word, "="), word));
    const option *flag;
    TRY(find_flag(chosen, name, &flag));
    if (value)
        value++;
    else if (flag->type == OPTION_BOOLEAN)
        value = "true";
    else if (!(value = *(*next)++))
        return REFUSE(NOWHERE, "--%s needs a value\n  %s", name, flag->help);

    if (strcmp(name, "set") == 0) {
        given->assignments[given->assignment_count++] = value;
        return STRATA_OK;
    }
    if (strcmp(name, "vary") == 0 && node_find(given->flags, name))
        return REFUSE(NOWHERE, "--vary is given twice, and a study varies one key\n"
                               "  to change several together, vary the map that holds them");
    node *item;
    TRY(node_create(memory, NODE_TEXT, value, &item));
    TRY(text_create(memory, &item->where.file, "--%s", name));
    return node_put(memory, given->flags, name, item);
}

static strata_status read_arguments(pool *memory, const command *chosen, int count,
                                    char *const *words, arguments *given)
{
    ALLOCATE(memory, given->operands, count + 1);
    ALLOCATE(memory, given->assignments, count);
    TRY(node_create(memory, NODE_MAP, NULL, &given->flags));
    bool takes_flags = true;
    for (char *const *next = words; next < words + count;)
        if (takes_flags && strcmp(*next, "--") == 0) {
            takes_flags = false;
            next++;
        } else if (takes_flags && **next == '-' && (*next)[1]) {
            TRY(read_flag(memory, chosen, &next, given));
        } else {
            given->operands[given->operand_count++] = *next++;
        }
    if (given->operand_count < chosen->least_operands ||
        given->operand_count > chosen->max_operands)
        return REFUSE(NOWHERE, "too %s arguments\n  usage: %s %s %s",
                      given->operand_count < chosen->least_operands ? "few" : "many", app_program(),
                      chosen->name, chosen->operands);
    return options_resolve(memory, given->flags, (const option *const[]){chosen->flags, NULL});
}

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static strata_status run_alone(pool *memory, const command *chosen, const arguments *given)
{
    if (!ranks_is_first())
        return STRATA_OK;
    team *all = ranks_join(NULL);
    const strata_status status = chosen->run(memory, given);
    ranks_join(all);
    return status;
}

static void show_progress(const char *line)
{
    if (line)
        terminal_progress("%s", line);
    else
        terminal_end_progress();
}

static strata_status do_nothing(void *context, count_t task, int thread)
{
    (void)context, (void)task, (void)thread;
    return STRATA_OK;
}

/* OpenMP ends the program if it cannot start a thread. So under a limit on address space, only
 * those that fit are used, and they start at once, before anything else takes their room. */
static strata_status fit_threads(void)
{
    const count_t room = system_room_for_threads();
    if (room == INT64_MAX)
        return STRATA_OK;
    if (room < parallel_threads() - 1) {
        notice("the limit on address space leaves room for %d of the %d threads", (int)room + 1,
               parallel_threads());
        parallel_set_threads((int)room + 1);
    }
    return parallel_run(parallel_threads(), do_nothing, NULL);
}

static strata_status dispatch(int count, char *const *words)
{
    SCRATCH_POOL(memory);
    arguments given = {0};
    if (count < 2)
        return REFUSE(NOWHERE, "no command was given\n  start with `%s new %s`, or see `%s help`",
                      app_program(), app_at(0)->name, app_program());
    if (asks_for_help(words[1]))
        return help_command.run(memory, &given);
    if (strcmp(words[1], "--version") == 0) {
        printf("strata %s\n", strata_version());
        return STRATA_OK;
    }
    const command *chosen;
    TRY(find_command(words[1], &chosen));
    for (int i = 2; i < count; i++)
        if (asks_for_help(words[i]))
            return help_command.run(memory,
                                    &(arguments){1, .operands = &(const char *){chosen->name}});
    TRY(read_arguments(memory, chosen, count - 2, words + 2, &given));
    if (node_find(given.flags, "threads"))
        parallel_set_threads((int)option_integer(given.flags, "threads"));
    TRY(fit_threads());
    progress_listen(option_boolean(given.flags, "quiet") ? NULL : show_progress);
    return chosen->uses_ranks ? chosen->run(memory, &given) : run_alone(memory, chosen, &given);
}

/* The other ranks take the first one's steps, some of which print. */
static void silence_other_ranks(void)
{
    const int nowhere = ranks_is_first() ? -1 : open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (nowhere < 0)
        return;
    dup2(nowhere, STDOUT_FILENO);
    close(nowhere);
}

static int run_and_report(int count, char *const *words)
{
    signal(SIGXFSZ, SIG_IGN); /* so that a limit on file size is an error like a full disk */
    notice_listen(terminal_notice, NULL);
    SCRATCH_POOL(memory);
    NOTICE_LOG(warnings, memory, NOTICES_BY_TEXT);
    strata_status status = ranks_start(memory);
    silence_other_ranks();
    if (status == STRATA_OK)
        status = dispatch(count, words);
    progress_listen(NULL);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == STRATA_OK)
        status =
            FAIL(STRATA_SYSTEM_ERROR, "cannot write to standard output: %s", text_of_error(errno));
    status = ranks_conclude(status);
    if (status != STRATA_OK)
        terminal_say("%s\n", strata_error_message());
    return (int)status;
}

/* A program that runs the command as its own may have set a locale with a decimal comma. */
int command_main(int count, char *const *words)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0), before = uselocale(plain);
    const int status = run_and_report(count, words);
    uselocale(before);
    if (plain)
        freelocale(plain);
    return status;
}
