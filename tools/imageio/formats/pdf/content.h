/* Follows the content of a PDF's page just far enough to tell which images it draws, and where. Nothing in it
 * is run. */
#ifndef BITQUILT_TOOLS_PDF_CONTENT_H
#define BITQUILT_TOOLS_PDF_CONTENT_H

#include "tools/imageio/formats/pdf/images.h"

enum { MAX_FORM_NESTING = 32 };

/* Takes x, y to ax + cy + e, bx + dy + f. */
typedef struct pdf_matrix {
    pdf_real a, b, c, d, e, f;
} pdf_matrix;

typedef struct pdf_survey {
    pdf_document pdf;
    inventory *found;
    offset_set taken; /* the places of the pages, forms and images so far: each counts once */
    size_t images_taken;
    drawn_image *drawn; /* on the page at hand */
    size_t drawn_count;
} pdf_survey;

/* Whether the object at that place is met for the first time. */
bool take_once(pdf_survey *survey, uint64_t place);

/* Adds the object's image to those of the page, at no known place. */
void take_image_at(pdf_survey *survey, uint64_t place);

/* The matrix leads to the page as it is shown, with y running down. */
void follow_page(pdf_survey *survey, const pdf_value *page, const pdf_value *resources, pdf_matrix matrix);

#endif
