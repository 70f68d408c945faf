#include "fem/output/compressed_array.h"

#include "core/base/base64.h"
#include "core/base/parallel.h"

#include <libdeflate.h>
#include <string.h>

enum { BLOCK_BYTES = 256 << 10, BLOCKS_A_THREAD = 8, HEADER_WORDS = 3, FASTEST_LEVEL = 1 };

typedef struct compression {
    const streamed_array *array;
    count_t tuple_bytes, block_tuples, room; /* `room` holds a block, compressed or not */
    count_t first_block;
    unsigned char *plain, *packed;              /* a block for each thread, and one for each task */
    struct libdeflate_compressor **compressors; /* for each thread */
    uint64_t *header;
} compression;

static void release_compressor(void *compressor)
{
    libdeflate_free_compressor(compressor);
}

static strata_status create_compressors(pool *memory, compression *job)
{
    ALLOCATE(memory, job->compressors, parallel_threads());
    for (int thread = 0; thread < parallel_threads(); thread++) {
        job->compressors[thread] = libdeflate_alloc_compressor(FASTEST_LEVEL);
        if (!job->compressors[thread])
            return FAIL(STRATA_SYSTEM_ERROR, "out of memory while compressing the output");
        TRY(pool_defer(memory, release_compressor, job->compressors[thread]));
    }
    return STRATA_OK;
}

static strata_status compress_block(void *context, count_t task, int thread)
{
    const compression *job = context;
    const count_t block = job->first_block + task, first = block * job->block_tuples;
    const count_t count = MIN(job->block_tuples, job->array->tuples - first);
    unsigned char *plain = job->plain + thread * job->room;
    job->array->fill(job->array, first, count, plain);
    job->header[HEADER_WORDS + block] = libdeflate_zlib_compress(
        job->compressors[thread], plain, (size_t)(count * job->tuple_bytes),
        job->packed + task * job->room, (size_t)job->room);
    return STRATA_OK;
}

/* Base64 takes three bytes at a time, so up to two wait for the next flush. */
typedef struct byte_stream {
    file_writer *file;
    unsigned char *waiting; /* NULL if bytes go out as they are */
    count_t waiting_count;
    char *text;
} byte_stream;

static void stream_write(byte_stream *stream, const unsigned char *bytes, count_t count)
{
    if (!stream->waiting) {
        file_write(stream->file, bytes, count);
        return;
    }
    memcpy(stream->waiting + stream->waiting_count, bytes, (size_t)count);
    stream->waiting_count += count;
}

static void encode_triples(void *context, count_t begin, count_t end)
{
    const byte_stream *stream = context;
    base64_encode(stream->waiting + 3 * begin, MIN(3 * end, stream->waiting_count) - 3 * begin,
                  stream->text + 4 * begin);
}

static void stream_flush(byte_stream *stream, bool is_last)
{
    if (!stream->waiting)
        return;
    const count_t triples = (stream->waiting_count + (is_last ? 2 : 0)) / 3;
    parallel_for(triples, encode_triples, stream);
    file_write(stream->file, stream->text, 4 * triples);
    const count_t taken = MIN(3 * triples, stream->waiting_count);
    stream->waiting_count -= taken;
    memmove(stream->waiting, stream->waiting + taken, (size_t)stream->waiting_count);
}

strata_status compressed_array_write(file_writer *file, const streamed_array *array, bool as_base64)
{
    SCRATCH_POOL(scratch);
    compression job = {array, (count_t)array->width * number_type_size(array->type)};
    job.block_tuples = MIN(array->tuples, BLOCK_BYTES / job.tuple_bytes);
    TRY(create_compressors(scratch, &job));
    const size_t bound = libdeflate_zlib_compress_bound(
        job.compressors[0], (size_t)(job.block_tuples * job.tuple_bytes));
    job.room = (count_t)(bound / 8 + 1) * 8;
    const count_t blocks = (array->tuples + job.block_tuples - 1) / job.block_tuples;
    const count_t at_once = MIN(blocks, (count_t)BLOCKS_A_THREAD * parallel_threads());
    const count_t header_bytes = (HEADER_WORDS + blocks) * (count_t)sizeof *job.header;
    ALLOCATE(scratch, job.plain, parallel_threads() * job.room);
    ALLOCATE(scratch, job.packed, at_once * job.room);
    ALLOCATE(scratch, job.header, HEADER_WORDS + blocks);
    job.header[0] = (uint64_t)blocks;
    job.header[1] = (uint64_t)(job.block_tuples * job.tuple_bytes);
    job.header[2] = (uint64_t)(array->tuples % job.block_tuples * job.tuple_bytes);
    byte_stream stream = {file};
    if (as_base64) {
        ALLOCATE(scratch, stream.waiting, MAX(at_once * job.room, header_bytes) + 2);
        ALLOCATE(scratch, stream.text, 2 * MAX(at_once * job.room, header_bytes));
    }

    const count_t header_at = file_position(file);
    const unsigned char *header = (const unsigned char *)job.header;
    stream_write(&stream, header, header_bytes);
    stream_flush(&stream, true);
    for (; job.first_block < blocks && !file_has_failed(file); job.first_block += at_once) {
        const count_t tasks = MIN(at_once, blocks - job.first_block);
        TRY(parallel_run(tasks, compress_block, &job));
        for (count_t task = 0, block = job.first_block; task < tasks; task++, block++)
            stream_write(&stream, job.packed + task * job.room,
                         (count_t)job.header[HEADER_WORDS + block]);
        stream_flush(&stream, job.first_block + tasks == blocks);
    }
    if (as_base64)
        file_overwrite(file, header_at, stream.text,
                       base64_encode(header, header_bytes, stream.text));
    else
        file_overwrite(file, header_at, header, header_bytes);
    return STRATA_OK;
}
