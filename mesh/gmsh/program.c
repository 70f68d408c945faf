#include "mesh/gmsh/program.h"

#include "core/base/file.h"
#include "core/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LONGEST_LOG = 1 << 28, MOST_SHOWN_LINES = 6, LONGEST_SHOWN_LINE = 240 };

/* A temporary folder and the files in it. */
typedef struct workspace {
    char *folder;
    const char *options, *log, *output;
} workspace;

/* A CAD file has no physical groups, so each of its shapes becomes one, under its own number. */
static const char group_each_shape[] =
    "v() = Volume{:}; For i In {0 : #v() - 1} Physical Volume(v(i)) = {v(i)}; EndFor\n"
    "s() = Surface{:}; For i In {0 : #s() - 1} Physical Surface(s(i)) = {s(i)}; EndFor\n"
    "If (#v() == 0)\n"
    "  c() = Curve{:}; For i In {0 : #c() - 1} Physical Curve(c(i)) = {c(i)}; EndFor\n"
    "EndIf\n";

bool gmsh_is_model(const char *path)
{
    return text_ends_with(path, ".geo") || text_ends_with(path, ".step") ||
           text_ends_with(path, ".stp") || text_ends_with(path, ".brep");
}

static void remove_workspace(void *data)
{
    const workspace *space = data;
    const char *const paths[] = {space->options, space->log, space->output, space->folder};
    for (int i = 0; i < LENGTH(paths); i++)
        if (paths[i])
            remove(paths[i]);
}

static strata_status create_workspace(pool *memory, workspace **created)
{
    const char *parent = getenv("TMPDIR");
    parent = parent && parent[0] == '/' ? parent : "/tmp";
    const size_t room = strlen(parent) + sizeof "/strata-XXXXXX";
    workspace *space;
    pool *names; /* older than the clean-up, so that they outlive it */
    ALLOCATE(memory, space, 1);
    TRY(pool_create(memory, &names));
    ALLOCATE(names, space->folder, (count_t)room);
    text_format(space->folder, room, "%s/strata-XXXXXX", parent);
    if (!mkdtemp(space->folder))
        return FAIL(STRATA_SYSTEM_ERROR,
                    "cannot make a folder in %s for the mesh: %s\n  set TMPDIR to another place",
                    parent, strerror(errno));
    TRY(pool_defer(memory, remove_workspace, space));
    TRY(text_create(names, &space->options, "%s/options.geo", space->folder));
    TRY(text_create(names, &space->log, "%s/log", space->folder));
    TRY(text_create(names, &space->output, "%s/mesh.msh", space->folder));
    *created = space;
    return STRATA_OK;
}

/* A script's own settings override the command line, so ours are also read after it. */
static strata_status write_options(const char *options, const char *path, double size, bool curved)
{
    SCRATCH_POOL(scratch);
    file_writer *file;
    TRY(file_create(scratch, options, &file));
    file_print(file, "Mesh.ElementOrder = %d;\n", curved ? 2 : 1);
    if (size > 0)
        file_print(file, "Mesh.CharacteristicLengthMax = %.17g;\n", size);
    if (!text_ends_with(path, ".geo"))
        file_print(file, "%s", group_each_shape);
    return file_commit(file);
}

/* Returns an errno value. The program reads nothing, and all that it prints goes to the log. */
static int spawn(char *const arguments[], const char *log, pid_t *child)
{
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    error = posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    if (!error)
        error = posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log,
                                                 O_WRONLY | O_CREAT | O_APPEND, 0600);
    if (!error)
        error = posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    if (!error)
        error = posix_spawnp(child, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

static strata_status run_and_wait(const workspace *space, const char *path, double size,
                                  int *ending)
{
    SCRATCH_POOL(scratch);
    const char *model, *largest;
    TRY(text_create(scratch, &model, "%s%s", path[0] == '-' ? "./" : "", path));
    TRY(text_create(scratch, &largest, "%.17g", size));
    const char *const words[] = {
        "gmsh",  model, space->options, "-3", "-format", "msh41",
        "-bin",  "-o",  space->output,  "-v", "2",       size > 0 ? "-clmax" : NULL,
        largest, NULL};
    char *arguments[LENGTH(words)]; /* posix_spawn's type lacks a const that it honours */
    memcpy(arguments, words, sizeof words);

    const place where = {path, 0, 0};
    pid_t child;
    const int error = spawn(arguments, space->log, &child);
    if (error == ENOENT)
        return REFUSE(where, "meshing this file needs the gmsh program, which is not on the PATH\n"
                             "  install it (sudo apt install gmsh, or from https://gmsh.info), or "
                             "give a .msh file");
    if (error)
        return FAIL(STRATA_SYSTEM_ERROR, "cannot run gmsh on %s: %s", path, strerror(error));
    /* If the calling program reaps its children itself, the log and the output must decide. */
    *ending = 0;
    while (waitpid(child, ending, 0) < 0 && errno == EINTR)
        continue;
    return STRATA_OK;
}

/* Appends the log's first lines that start with the prefix to the message. */
static void show_lines(const char *log, const char *prefix)
{
    int count = 0;
    for (const char *line = log; *line && count < MOST_SHOWN_LINES;) {
        const size_t length = strcspn(line, "\r\n");
        if (length > 0 && strncmp(line, prefix, strlen(prefix)) == 0) {
            message_append("\n  %.*s", (int)MIN(length, LONGEST_SHOWN_LINE), line);
            count++;
        }
        line += length + (line[length] != '\0');
    }
}

/* Some versions of gmsh end with the status 0, and write a partial mesh, after an error. */
static strata_status judge_run(const workspace *space, const char *path, int ending)
{
    SCRATCH_POOL(scratch);
    char *log;
    count_t size;
    TRY(file_read(scratch, space->log, LONGEST_LOG, &log, &size));
    const bool has_errors = strncmp(log, "Error", 5) == 0 || strstr(log, "\nError");
    if (!has_errors && ending == 0 && access(space->output, F_OK) == 0)
        return STRATA_OK;
    message_set((place){path, 0, 0}, "gmsh could not mesh this file");
    if (WIFSIGNALED(ending))
        message_append(": it was ended by signal %d", WTERMSIG(ending));
    else if (!has_errors)
        message_append(ending ? ": it ended with the status %d" : ": it wrote no mesh (status %d)",
                       WEXITSTATUS(ending));
    show_lines(log, has_errors ? "Error" : "");
    return STRATA_BAD_INPUT;
}

strata_status gmsh_run(pool *memory, const char *path, double size, bool curved,
                       const char **output)
{
    workspace *space;
    int ending;
    size = isfinite(size) ? size : 0;
    TRY(create_workspace(memory, &space));
    TRY(write_options(space->options, path, size, curved));
    TRY(run_and_wait(space, path, size, &ending));
    TRY(judge_run(space, path, ending));
    *output = space->output;
    return STRATA_OK;
}
