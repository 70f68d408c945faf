/* The joined mesh, and the $Periodic section. */
#include "core/base/text.h"
#include "mesh/pairing.h"
#include "mesh/space.h"
#include "mesh/topology.h"
#include "tests/support/check.h"
#include "tests/support/meshes.h"

#include <string.h>

static strata_status make_torus(pool *memory, const mesh *box, const mesh **torus)
{
    pairing found;
    TRY(pairing_create(memory, box, &found));
    for (const mesh_group *side = box->groups; side < box->groups + 2 * box->dimension; side += 2)
        TRY(pairing_add_groups(&found, side, side + 1, NOWHERE));
    return mesh_join_facets(memory, box, found.count, found.pairs, torus);
}

/* Each entity is its master moved by whole steps, vertex by vertex. */
static void check_images(const mesh *grid)
{
    for (int k = 0; k < grid->dimension; k++)
        for (entity_t entity = 0; entity < grid->count[k]; entity++) {
            const entity_t *own = mesh_vertices_of(grid, k, entity),
                           *master = mesh_vertices_of(grid, k, mesh_master(grid, k, entity));
            for (int a = 0; a <= k; a++)
                for (int i = 0; i < 3; i++)
                    assert_near(grid->position[own[a]][i] - grid->position[master[a]][i],
                                round(grid->position[own[0]][i] - grid->position[master[0]][i]),
                                1e-12);
        }
}

static void check_torus(const mesh *grid, int cells_a_side)
{
    const entity_t *count = mesh_joined(grid)->count;
    assert_near(count[0], pow(cells_a_side, grid->dimension), 0);
    assert_int_equal(count[0] - count[1] + count[2] - count[3], 0);
    assert_int_equal(2 * count[grid->dimension - 1],
                     (grid->dimension + 1) * count[grid->dimension]);
    for (entity_t facet = 0; facet < grid->count[grid->dimension - 1]; facet++)
        assert_false(grid->is_boundary[facet]);
    check_images(grid);
}

static void boxes_in_any_order_become_tori(void **state)
{
    (void)state;
    for (int dimension = 1; dimension <= 3; dimension++)
        for (int cells = 1; cells <= 3; cells++) {
            SCRATCH_POOL(scratch);
            const mesh *grid;
            assert_ok(make_torus(
                scratch, test_random_mesh(scratch, dimension, cells, (uint64_t)cells, false),
                &grid));
            for (int refine = 0; refine < 3; refine++) {
                mesh *finer, *part;
                check_torus(grid, cells << refine);
                assert_ok(mesh_select(scratch, grid, 2 - (grid->count[dimension] == 1),
                                      (const entity_t[]){0, grid->count[dimension] - 1}, &part));
                check_images(part);
                assert_ok(mesh_refine(scratch, grid, &finer));
                grid = finer;
            }
        }
}

static void sides_that_differ_between_their_vertices_are_refused(void **state)
{
    (void)state;
    SCRATCH_POOL(scratch);
    const mesh *grid;
    assert_refused(make_torus(scratch, test_random_mesh(scratch, 3, 3, 5, true), &grid),
                   "\"xmin\" and \"xmax\" do not match", "another shape");
}

static strata_status read_square(pool *memory, const char *section, periodic_source source,
                                 mesh **grid)
{
    const char *text;
    TRY(text_create(memory, &text,
                    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n"
                    "4 1 1 0\n$EndNodes\n$Elements\n2\n1 2 0 1 2 4\n2 2 0 1 4 3\n$EndElements\n"
                    "$Periodic\n%s\n$EndPeriodic\n",
                    section));
    return mesh_read(memory, test_file(memory, "square.msh", text, strlen(text)),
                     &(mesh_request){.periodic = source}, grid);
}

static strata_status pair_square(pool *memory, const char *section, pairing *found)
{
    mesh *grid;
    TRY(read_square(memory, section, PERIODIC_LINKS, &grid));
    TRY(pairing_create(memory, grid, found));
    return pairing_add_links(found, NOWHERE);
}

static void the_section_is_read_only_when_it_is_asked_for(void **state)
{
    (void)state;
    SCRATCH_POOL(scratch);
    pairing found;
    mesh *grid;
    assert_ok(pair_square(scratch, "2\n0 2 1\n1\n2 1\n1 2 4\n3\n2 1\n4 3\n9 8", &found));
    assert_that(found.count == 1 && !found.turns);
    assert_refused(pair_square(scratch, "1\n1 2 4\n2\n2 1\n4 x", &found), "square.msh:");
    assert_refused(pair_square(scratch, "1\n1 2 4\n2\n2 1\n4 1", &found), "has no image");
    assert_refused(pair_square(scratch, "1\n1 2 4\n2\n2 2\n4 4", &found), "has no image");
    assert_refused(pair_square(scratch, "2\n1 2 4\n2\n2 1\n4 3\n1 4 2\n2\n1 2\n3 4", &found),
                   "a second time");
    assert_refused(pair_square(scratch, "2\n0 2 1\n1\n2 1\n1 2 4\n1\n4 3", &found), "its rim");
    assert_ok(read_square(scratch, "damaged", PERIODIC_GROUPS, &grid));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(boxes_in_any_order_become_tori),
        cmocka_unit_test(sides_that_differ_between_their_vertices_are_refused),
        cmocka_unit_test(the_section_is_read_only_when_it_is_asked_for),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
