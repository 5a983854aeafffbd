/* Lists a PDF's bi-level images: those of each page in turn, and then any that no page was seen to draw. */
#include <stdlib.h>

#include "tools/imageio/formats/pdf/content.h"

/* What a page inherits from the nodes above it. */
typedef struct page_traits {
    const pdf_value *resources;
    int64_t rotation; /* in degrees */
} page_traits;

static void list_drawn_images(pdf_survey *survey)
{
    pdf_parser *const parser = &survey->pdf.parser;
    if (survey->drawn_count > 0 && !parser->has_stopped) {
        keep_parsing(parser, arrange_images(survey->found, survey->drawn, survey->drawn_count, parser->why));
    }
    survey->drawn_count = 0;
}

static pdf_matrix matrix_of_page(int64_t rotation, pdf_real user_unit)
{
    const pdf_real unit = user_unit > 0 ? user_unit : REAL_ONE;
    pdf_matrix matrix = {.a = unit, .d = -unit};
    for (int64_t turns = (rotation / 90 % 4 + 4) % 4; turns > 0; turns--) {
        matrix = (pdf_matrix){.a = -matrix.b, .b = matrix.a, .c = -matrix.d, .d = matrix.c};
    }
    return matrix;
}

static void walk_pages(pdf_survey *survey, const pdf_value *reference, page_traits traits, uint32_t depth)
{
    pdf_document *const pdf = &survey->pdf;
    if (!spend_pdf_work(pdf, sizeof *reference) || !take_once(survey, place_of_reference(pdf, reference)) ||
        !keep_parsing(&pdf->parser,
                      depth < MAX_PDF_NESTING ||
                          FAIL(pdf->parser.why, "its tree of pages is nested past the limit of %d levels",
                               MAX_PDF_NESTING))) {
        return;
    }
    const pdf_object *const held = pdf->loaded;
    const pdf_value *const node = resolve(pdf, reference);
    const pdf_value *const resources = resolve_entry(pdf, node, "Resources");
    const pdf_value *const rotation = resolve_entry(pdf, node, "Rotate");
    const pdf_value *const kids = resolve_entry(pdf, node, "Kids");
    traits.resources = resources->kind == PDF_DICTIONARY ? resources : traits.resources;
    traits.rotation = rotation->kind != PDF_NULL ? real_of(rotation) / REAL_ONE : traits.rotation;
    for (size_t i = 0; kids->kind == PDF_ARRAY && i < kids->count; i++) {
        walk_pages(survey, &kids->items[i], traits, depth + 1);
    }
    if (kids->kind != PDF_ARRAY) {
        follow_page(survey, node, traits.resources,
                    matrix_of_page(traits.rotation, real_of(resolve_entry(pdf, node, "UserUnit"))));
        list_drawn_images(survey);
    }
    release_objects(pdf, held);
}

bool find_pdf_streams(inventory *found, failure *why)
{
    pdf_survey survey = {.found = found};
    pdf_document *const pdf = &survey.pdf;
    open_pdf(pdf, found->input, why);
    if (!pdf->is_encrypted) {
        walk_pages(&survey, pdf_entry(resolve(pdf, &pdf->catalog), "Pages"), (page_traits){&PDF_NOTHING, 0},
                   0);
    }
    for (size_t i = 0; i < pdf->images.count; i++) {
        take_image_at(&survey, pdf->images.numbers[i]);
    }
    list_drawn_images(&survey);
    const bool done = !pdf->parser.has_stopped && (pdf->slot_count > 0 || FAIL(why, "it has no PDF objects"));
    close_pdf(pdf);
    free(survey.taken.slots);
    free(survey.drawn);
    return done;
}
