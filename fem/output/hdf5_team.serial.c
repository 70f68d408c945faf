#include "fem/output/hdf5_file.h"

/* For the one rank, the default driver serves. */
strata_status hdf5_share_access(hid_t access)
{
    (void)access;
    return STRATA_OK;
}
