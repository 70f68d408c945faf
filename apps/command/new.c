#include "apps/command/command.h"
#include "apps/driver/app.h"
#include "core/base/file.h"
#include "core/base/text.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

static strata_status write_starter(pool *memory, const arguments *given)
{
    const app *kind;
    TRY(app_find(given->operands[0], NOWHERE, &kind));
    const char *path = "case.yaml";
    if (given->operands[1] && given->operands[1][0])
        TRY(text_create(memory, &path, "%s%scase.yaml", given->operands[1],
                        text_ends_with(given->operands[1], "/") ? "" : "/"));
    struct stat facts;
    if (lstat(path, &facts) == 0)
        return REFUSE(NOWHERE, "%s is there already\n  name another folder: strata new %s FOLDER",
                      path, kind->name);
    file_writer *file;
    TRY(file_create(memory, path, &file));
    file_write(file, kind->starter, (count_t)strlen(kind->starter));
    TRY(file_commit(file));
    printf("Wrote %s. Solve it with: strata run %s\n", path, path);
    return STRATA_OK;
}

const command new_command = {"new",
                             "PROBLEM [FOLDER]",
                             "Write a commented starter case, case.yaml.",
                             1,
                             2,
                             (const option[]){{NULL}},
                             write_starter};
