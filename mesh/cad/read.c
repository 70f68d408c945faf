/* From a path to a mesh: through gmsh and the cache, unless it is an MSH file. */
#include "core/base/text.h"
#include "core/ranks/ranks.h"
#include "mesh/cad/inputs.h"
#include "mesh/gmsh/msh.h"

#include <math.h>
#include <string.h>

/* Raise it when the same file and request come to give another mesh. */
enum { RECIPE_VERSION = 1 };

/* What gmsh has made travels as one parcel, to the cache and to the other ranks: the notices that
 * came up, each without the file's path and with a NUL after it; one more NUL; and the MSH file. */
static strata_status make_parcel(pool *memory, source *from, byte_string *parcel)
{
    SCRATCH_POOL(scratch);
    NOTICE_LOG(said, scratch, NOTICES_WITHHELD);
    gmsh_outcome made;
    TRY(source_begin_session(scratch, from));
    TRY(from->request->recipe != RECIPE_CHOSEN ? source_mesh_plainly(scratch, from, &made)
        : from->kind == SOURCE_SCRIPT          ? source_mesh_script(scratch, from, &made)
        : from->kind == SOURCE_OTHER_MESH      ? source_convert_mesh(scratch, from, &made)
                                               : source_mesh_part(scratch, from, &made));
    if (said.is_incomplete)
        return FAIL(STRATA_SYSTEM_ERROR, "out of memory while keeping a warning");
    const size_t prefix = strlen(from->path);
    for (count_t i = 0; i < said.count; i++) {
        const char *text = said.texts[i];
        text += strncmp(text, from->path, prefix) == 0 ? prefix : 0;
        TRY(byte_string_append(memory, parcel, text, (count_t)strlen(text) + 1));
    }
    TRY(byte_string_append(memory, parcel, "", 1));
    return byte_string_append(memory, parcel, made.result, made.length);
}

/* The key stays empty if the mesh may depend on more than it can hold. */
static strata_status make_key(pool *memory, const source *from, byte_string *key)
{
    const char *gmsh, *options;
    bool is_known;
    *key = (byte_string){NULL};
    TRY(gmsh_identify(memory, from->path, &gmsh));
    if (!gmsh)
        return STRATA_OK;
    TRY(text_create(
        memory, &options, "strata %s/%d\n%s\n%s size %a factor %a join %d straight %d recipe %d",
        STRATA_VERSION, RECIPE_VERSION, gmsh, strrchr(from->path, '.'), from->size, from->factor,
        (int)from->request->join, from->request->is_straight, (int)from->request->recipe));
    TRY(byte_string_append(memory, key, options, (count_t)strlen(options) + 1));
    TRY(source_add_inputs(memory, from, key, &is_known));
    key->length = is_known ? key->length : 0;
    return STRATA_OK;
}

/* A file may be saved again while gmsh works, and the mesh then belongs to neither version. */
static bool is_unchanged(const source *from, const byte_string *key)
{
    SCRATCH_POOL(scratch);
    source now = *from;
    char *bytes;
    byte_string again;
    if (file_read(scratch, from->path, LARGEST_MESH_FILE, &bytes, &now.length) != STRATA_OK)
        return false;
    now.bytes = bytes;
    return make_key(scratch, &now, &again) == STRATA_OK && again.bytes &&
           again.length == key->length && memcmp(again.bytes, key->bytes, (size_t)key->length) == 0;
}

static strata_status find_or_make_parcel(pool *memory, source *from, byte_string *parcel)
{
    SCRATCH_POOL(scratch);
    cache store = {NULL};
    byte_string key = {NULL};
    if (!from->request->skips_cache)
        TRY(cache_locate(scratch, &store));
    if (store.folder)
        TRY(make_key(scratch, from, &key));
    if (key.length > 0 && cache_find(memory, &store, &key, parcel))
        return STRATA_OK;
    TRY(make_parcel(memory, from, parcel));
    if (key.length > 0 && is_unchanged(from, &key))
        cache_keep(&store, &key, parcel);
    return STRATA_OK;
}

/* Collective. Only the first rank runs gmsh, so all have one mesh. It takes the file's place. */
static strata_status have_it_meshed(pool *memory, source *from)
{
    byte_string parcel = {NULL};
    TRY(ON_FIRST_RANK(find_or_make_parcel(memory, from, &parcel)));
    TRY(ranks_broadcast(0, &parcel.length, sizeof parcel.length));
    if (!parcel.bytes)
        ALLOCATE(memory, parcel.bytes, parcel.length + 1);
    TRY(ranks_broadcast(0, parcel.bytes, parcel.length));
    const char *text = parcel.bytes;
    for (; *text; text += strlen(text) + 1)
        notice("%s%s", *text == ':' ? from->path : "", text);
    from->bytes = text + 1;
    from->length = parcel.length - (from->bytes - parcel.bytes);
    return STRATA_OK;
}

static strata_status check_request(const source *from)
{
    if (from->size > 0 && (from->kind == SOURCE_MSH || from->kind == SOURCE_OTHER_MESH))
        notice("%s: a cell size has no effect on a file that is already meshed", from->path);
    if (from->request->join == JOIN_SOLIDS && !source_is_cad(from))
        return REFUSE(source_place(from),
                      "only the solids of a STEP, IGES or BREP file can be joined\n"
                      "  leave out `join`; in a Gmsh script, join shapes with BooleanFragments");
    return STRATA_OK;
}

static strata_status scale(const source *from, msh_content *file)
{
    for (entity_t node = 0; from->factor != 1 && node < file->node_count; node++)
        for (int axis = 0; axis < 3; axis++) {
            file->position[node][axis] *= from->factor;
            if (fabs(file->position[node][axis]) > 1e50)
                return REFUSE(source_place(from),
                              "the scale takes a coordinate to %g, past the limit of 1e50",
                              file->position[node][axis]);
        }
    return STRATA_OK;
}

/* The file's bytes are dropped before the mesh takes its memory. */
static strata_status load(pool *memory, const char *path, const mesh_request *request,
                          msh_content *file)
{
    SCRATCH_POOL(scratch);
    char *bytes;
    source from = {path, source_kind_of(path), .request = request};
    TRY(file_read(scratch, path, LARGEST_MESH_FILE, &bytes, &from.length));
    from.bytes = bytes;
    if (strncmp(bytes, "$MeshFormat", 11) == 0)
        from.kind = SOURCE_MSH;
    TRY(source_apply_units(&from));
    TRY(check_request(&from));
    if (from.kind != SOURCE_MSH)
        TRY(have_it_meshed(scratch, &from));
    TRY(msh_parse(memory, path, from.bytes, from.length, request, file));
    return scale(&from, file);
}

strata_status mesh_read(pool *memory, const char *path, const mesh_request *request, mesh **read)
{
    SCRATCH_POOL(scratch);
    msh_content file;
    TRY(load(scratch, path, request ? request : &(mesh_request){0}, &file));
    pool *own;
    TRY(pool_create(memory, &own));
    const strata_status status = msh_make_mesh(own, &file, read);
    if (status != STRATA_OK)
        pool_release(own);
    return status;
}
