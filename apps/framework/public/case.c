/* Creating, changing and solving a case for a program. */
#include "apps/framework/public/case.h"

#include "apps/framework/case/read_mesh.h"
#include "apps/framework/case/schema.h"
#include "apps/framework/driver/report.h"
#include "apps/framework/page/page.h"
#include "core/base/system.h"
#include "core/base/text.h"

#include <math.h>
#include <string.h>

enum { MAX_THREADS = 1024 };

strata_status case_check(const strata_case *self, const char *function)
{
    if (!self)
        return REFUSE(NOWHERE, "%s: the case is NULL", function);
    if (self->is_solving)
        return REFUSE(NOWHERE, "%s: a case cannot be used while it is being solved", function);
    return STRATA_OK;
}

void case_restore_threads(const int *before)
{
    parallel_set_threads(*before);
}

/* Creating */

typedef strata_status case_reader(pool *memory, const char *source, node **root);

static strata_status read_text(pool *memory, const char *yaml, node **root)
{
    TRY(node_parse(memory, "case", yaml, root));
    if ((*root)->kind != NODE_MAP)
        return REFUSE((*root)->where, "a case is a YAML map, with keys such as `problem` and `mesh`"
                                      "\n  for a file, use strata_case_create_from_file");
    return STRATA_OK;
}

static strata_status read_file(pool *memory, const char *path, node **root)
{
    const char *kept; /* nodes point to it */
    TRY(text_create(memory, &kept, "%s", path));
    return simulation_read_case(memory, kept, 0, NULL, root);
}

static strata_status create(const char *function, case_reader *read, const char *source,
                            strata_form *form, strata_case **created)
{
    if (created)
        *created = NULL;
    if (!source || !created)
        return REFUSE(NOWHERE, "%s: only the form may be NULL", function);
    if (form)
        TRY(form_check(form));
    SCRATCH_POOL(memory);
    strata_case *self;
    ALLOCATE(memory, self, 1);
    TRY(read(memory, source, &self->given));
    self->own.form = form;
    self->memory = *memory;
    *memory = (pool){NULL};
    *created = self;
    return STRATA_OK;
}

strata_status strata_case_create(const char *yaml, strata_form *form, strata_case **created)
{
    return create(__func__, read_text, yaml, form, created);
}

strata_status strata_case_create_from_file(const char *path, strata_form *form,
                                           strata_case **created)
{
    return create(__func__, read_file, path, form, created);
}

void strata_case_destroy(strata_case *self)
{
    if (!self)
        return;
    pool_release(&self->run_memory);
    pool_release(&self->mesh_memory);
    pool_release(&self->team_memory);
    pool memory = self->memory;
    pool_release(&memory);
}

/* Changing */

strata_status strata_case_set(strata_case *self, const char *key, const char *yaml)
{
    TRY(case_check(self, __func__));
    if (!key || !yaml)
        return REFUSE(NOWHERE, "%s: the %s is NULL", __func__, key ? "value" : "key");
    SCRATCH_POOL(scratch);
    const char *assignment;
    TRY(text_create(scratch, &assignment, "%s=%s", key, yaml));
    return node_assign(&self->memory, self->given, assignment);
}

strata_status strata_case_set_number(strata_case *self, const char *key, double value)
{
    TRY(case_check(self, __func__));
    if (!isfinite(value))
        return REFUSE(NOWHERE, "%s: the value is %g, not a finite number", __func__, value);
    char digits[32];
    text_format(digits, sizeof digits, "%.17g", value);
    return strata_case_set(self, key, digits);
}

strata_status strata_case_set_threads(strata_case *self, int threads)
{
    TRY(case_check(self, __func__));
    if (threads < 0 || threads > MAX_THREADS)
        return REFUSE(NOWHERE, "%s: the count is %d, not from 0 to %d", __func__, threads,
                      MAX_THREADS);
    self->threads = threads;
    return STRATA_OK;
}

strata_status strata_case_set_communicator(strata_case *self, int communicator)
{
    TRY(case_check(self, __func__));
    SCRATCH_POOL(memory);
    team *ranks;
    TRY(team_create(memory, communicator, &ranks));
    pool_release(&self->run_memory);
    pool_release(&self->team_memory);
    self->report = NULL;
    self->ranks = ranks;
    self->team_memory = *memory;
    *memory = (pool){NULL};
    return STRATA_OK;
}

strata_status strata_case_set_listener(strata_case *self, strata_listener *listener, void *user)
{
    TRY(case_check(self, __func__));
    self->listener = listener;
    self->listener_data = user;
    return STRATA_OK;
}

/* Solving */

/* The mesh of a file is kept from solve to solve. A box is left to the driver: it is made in no
 * time, and may depend on `define`. */
static strata_status find_mesh(strata_case *self, node *root, const mesh **grid)
{
    node *options = node_find(root, "mesh");
    *grid = NULL;
    if (!node_find(options, "file") || node_find(options, "box"))
        return STRATA_OK;
    for (const option *key = case_options; key->name; key++)
        if (text_is(key->name, "mesh"))
            TRY(schema_resolve(&self->run_memory, options, key->table));
    const node *file = node_find(options, "file"), *resumed = read_mesh_checkpoint(root);
    const char *origin;
    const mesh_request request = read_mesh_request(options);
    TRY(text_create(&self->run_memory, &origin, "%s\n%s\n%a %a %d %d %d %d\n%s",
                    file->origin ? file->origin : "", file->text, request.size, request.scale,
                    (int)request.unit, (int)request.join, request.is_straight,
                    (int)request.periodic, resumed ? resumed->text : ""));
    if (ranks_any(!self->mesh_origin || strcmp(origin, self->mesh_origin) != 0)) {
        pool_release(&self->mesh_memory);
        self->mesh_origin = NULL;
        node *kept; /* the mesh may point to its file's name */
        mesh *read;
        TRY(node_copy(&self->mesh_memory, root, &kept));
        NOTICE_LOG(said, &self->mesh_memory, NOTICES_BY_TEXT);
        TRY(read_mesh(&self->mesh_memory, kept, NULL, &read));
        if (said.is_incomplete)
            return FAIL(STRATA_SYSTEM_ERROR, "out of memory while keeping a warning");
        self->mesh_notices = said;
        TRY(text_create(&self->mesh_memory, &self->mesh_origin, "%s", origin));
        self->grid = read;
    }
    for (count_t i = 0; i < self->mesh_notices.count; i++)
        notice("%s", self->mesh_notices.texts[i]);
    *grid = self->grid;
    return STRATA_OK;
}

static strata_status prepare(strata_case *self)
{
    const double started = system_seconds();
    node *root;
    const mesh *grid;
    TRY(node_copy(&self->run_memory, self->given, &root));
    TRY(find_mesh(self, root, &grid));
    const node *label = node_find(root, "problem");
    self->own.name = label && label->kind == NODE_TEXT ? label->text : "custom";
    TRY(simulation_prepare_with(&self->run_memory, root, self->own.form ? &self->own : NULL, grid,
                                &self->run));
    self->run.seconds.read += self->run.seconds.started - started;
    self->run.seconds.started = started;
    return STRATA_OK;
}

static strata_status solve(strata_case *self)
{
    NOTICE_LOG(warnings, &self->run_memory, NOTICES_BY_TEXT);
    TRY(prepare(self));
    const strata_status status = simulation_run(&self->run, NULL);
    if (status != STRATA_OK && !(status == STRATA_NOT_CONVERGED && self->run.tree_that_ran))
        return status;
    TRY(report_text(&self->run_memory, report_of_run(&self->run), &self->report));
    return status == STRATA_OK && self->run.written.report ? page_write_report(&self->run) : status;
}

strata_status strata_case_solve(strata_case *self)
{
    TRY(case_check(self, __func__));
    pool_release(&self->run_memory);
    self->report = NULL;
    self->run_threads = self->threads ? self->threads : parallel_threads();
    CASE_USE_THREADS(self->run_threads);
    notice_listen(self->listener, self->listener_data);
    self->is_solving = true;
    team *before = ranks_join(self->ranks);
    const strata_status status = ranks_conclude(solve(self));
    ranks_join(before);
    self->is_solving = false;
    notice_listen(NULL, NULL);
    if (status > STRATA_NOT_CONVERGED)
        self->report = NULL;
    if (!self->report)
        pool_release(&self->run_memory);
    return status;
}
