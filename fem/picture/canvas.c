#include "fem/picture/canvas.h"

#include <math.h>
#include <string.h>

strata_status canvas_create(pool *memory, int width, int height, canvas *created)
{
    *created = (canvas){width, height};
    ALLOCATE(memory, created->pixels, width * height);
    ALLOCATE(memory, created->covered, width * height);
    memset(created->pixels, 255, (size_t)width * height * sizeof *created->pixels);
    return STRATA_OK;
}

void canvas_set(canvas *sheet, int x, int y, colour paint)
{
    if (x >= 0 && x < sheet->width && y >= 0 && y < sheet->height)
        for (int c = 0; c < 3; c++)
            sheet->pixels[y * sheet->width + x][c] = (unsigned char)(paint.part[c] + 0.5F);
}

static int pixel_within(double position, int count)
{
    return (int)fmin(fmax(position, 0), count - 1);
}

/* A pixel is covered by the part of its width that is nearer to the line than half the thickness.
 */
void canvas_line(canvas *sheet, double x0, double y0, double x1, double y1, double thickness)
{
    const double dx = x1 - x0, dy = y1 - y0, squared = dx * dx + dy * dy;
    const double reach = (thickness + 1) / 2;
    if (!isfinite(squared))
        return;
    const int left = pixel_within(fmin(x0, x1) - reach, sheet->width);
    const int right = pixel_within(fmax(x0, x1) + reach, sheet->width);
    const int top = pixel_within(fmin(y0, y1) - reach, sheet->height);
    const int bottom = pixel_within(fmax(y0, y1) + reach, sheet->height);
    for (int j = top; j <= bottom; j++)
        for (int i = left; i <= right; i++) {
            const double x = i + 0.5 - x0, y = j + 0.5 - y0;
            const double along = squared > 0 ? fmin(fmax((x * dx + y * dy) / squared, 0), 1) : 0;
            const double cover = fmin(reach - hypot(x - along * dx, y - along * dy), 1);
            float *covered = &sheet->covered[j * sheet->width + i];
            *covered = MAX(*covered, (float)cover);
        }
}

void canvas_ink(canvas *sheet, colour ink, float opacity)
{
    for (int i = 0; i < sheet->width * sheet->height; i++) {
        const float weight = opacity * sheet->covered[i];
        sheet->covered[i] = 0;
        for (int c = 0; weight > 0 && c < 3; c++)
            sheet->pixels[i][c] = (unsigned char)((1 - weight) * (float)sheet->pixels[i][c] +
                                                  weight * ink.part[c] + 0.5F);
    }
}
