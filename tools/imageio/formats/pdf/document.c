/* Finds the objects of a PDF, and loads them when they are wanted. */
#include "tools/imageio/formats/pdf/document.h"

#include <stdlib.h>
#include <string.h>

#include "tools/imageio/streams/memory.h"

typedef struct pdf_slot {
    uint32_t number;
    uint32_t order; /* of two with one number, the later counts */
    uint64_t place; /* in the file or, counted on from its end, in the annex */
    pdf_object *object;
    bool was_loaded;
} pdf_slot;

bool spend_pdf_work(pdf_document *pdf, uint64_t bytes)
{
    const bool has_enough = bytes <= pdf->work_left;
    pdf->work_left -= has_enough ? bytes : 0;
    return !pdf->parser.has_stopped &&
           keep_parsing(
               &pdf->parser,
               has_enough ||
                   FAIL(pdf->parser.why,
                        "it takes more parsing and inflating than the limit for a file of its size"));
}

uint64_t whole_number(const pdf_value *value, uint64_t usual)
{
    const int64_t number = value->kind == PDF_INTEGER ? value->number
                           : value->kind == PDF_REAL  ? value->number / REAL_ONE
                                                      : -1;
    return number >= 0 ? (uint64_t)number : usual;
}

static void add_slot(pdf_document *pdf, uint64_t number, uint64_t place)
{
    failure *const why = pdf->parser.why;
    if (number > UINT32_MAX ||
        !keep_parsing(&pdf->parser,
                      pdf->slot_count < MAX_PDF_OBJECTS ||
                          FAIL(why, "it has more objects than the limit of %d", MAX_PDF_OBJECTS))) {
        return;
    }
    pdf_slot *const slots = grow(pdf->slots, pdf->slot_count, sizeof *slots, why);
    keep_parsing(&pdf->parser, slots != NULL);
    if (slots != NULL) {
        pdf->slots = slots;
        slots[pdf->slot_count] = (pdf_slot){(uint32_t)number, (uint32_t)pdf->slot_count, place, NULL, false};
        pdf->slot_count++;
    }
}

static void unpack_objects(pdf_document *pdf, const pdf_object *object, byte_range place)
{
    failure *const why = pdf->parser.why;
    byte_buffer data = {0};
    input_file *list = NULL;
    if (decode_stream(pdf, object, place, &data) && data.size > 0 &&
        keep_parsing(&pdf->parser, pdf->annex.size + data.size < MAX_PDF_DECODED_BYTES ||
                                       FAIL(why, "its object streams are past the limit of %d MiB",
                                            MAX_PDF_DECODED_BYTES >> 20))) {
        list = input_open_memory(data.data, data.size, why);
        keep_parsing(&pdf->parser, list != NULL);
    }
    const uint64_t first = whole_number(pdf_entry(&object->value, "First"), 0);
    for (uint64_t left = whole_number(pdf_entry(&object->value, "N"), 0); list != NULL && left > 0; left--) {
        const pdf_value number = parse_pdf_word(&pdf->parser, list);
        const pdf_value offset = parse_pdf_word(&pdf->parser, list);
        if (first + whole_number(&offset, data.size) >= data.size) {
            break;
        }
        add_slot(pdf, whole_number(&number, UINT64_MAX),
                 input_size(pdf->input) + pdf->annex.size + first + whole_number(&offset, 0));
    }
    if (list != NULL) {
        put_bytes(&pdf->annex, data.data, data.size);
        put_byte(&pdf->annex, '\n');
        keep_parsing(&pdf->parser, check_buffer(&pdf->annex, why));
    }
    input_close(list);
    free_buffer(&data);
}

static void take_trailer(pdf_document *pdf, const pdf_value *trailer)
{
    pdf->is_encrypted |= pdf_entry(trailer, "Encrypt")->kind != PDF_NULL;
    if (pdf_entry(trailer, "Root")->kind == PDF_REFERENCE) {
        pdf->catalog = *pdf_entry(trailer, "Root");
    }
}

/* After "obj". Leaves the input past the value and its stream. */
static void scan_object(pdf_document *pdf, uint64_t number)
{
    pdf_object object = {.place = input_position(pdf->input)};
    object.value = parse_pdf_value(&pdf->parser, pdf->input, &object.arena);
    object.end = input_position(pdf->input);
    add_slot(pdf, number, object.place);
    const pdf_value *const type = pdf_entry(&object.value, "Type");
    byte_range stream = {0, object.end};
    if (locate_stream(pdf, &object, &stream)) {
        if (is_pdf_name(type, "ObjStm")) {
            unpack_objects(pdf, &object, stream);
        } else if (is_pdf_name(type, "XRef")) {
            take_trailer(pdf, &object.value);
        } else if (is_pdf_name(pdf_entry(&object.value, "Subtype"), "Image")) {
            keep_parsing(&pdf->parser, append_number(&pdf->images, object.place, pdf->parser.why));
        }
    } else if (is_pdf_name(type, "Catalog") && pdf->catalog.kind == PDF_NULL) {
        /* A file that is cut short has no trailer. */
        pdf->catalog = (pdf_value){PDF_REFERENCE, .number = (int64_t)number};
    }
    input_seek(pdf->input, stream.end);
    clear_pdf_arena(&pdf->parser, &object.arena);
}

static int compare_slots(const void *left_item, const void *right_item)
{
    const pdf_slot *const left = left_item;
    const pdf_slot *const right = right_item;
    if (left->number != right->number) {
        return left->number < right->number ? -1 : 1;
    }
    return (left->order > right->order) - (left->order < right->order);
}

void open_pdf(pdf_document *pdf, input_file *input, failure *why)
{
    *pdf = (pdf_document){.parser = {.why = why},
                          .input = input,
                          .work_left = PDF_WORK_ALLOWANCE + PDF_WORK_A_BYTE * input_size(input)};
    input_seek(input, 0);
    pdf_value before[2] = {PDF_NOTHING, PDF_NOTHING};
    for (pdf_value word; (word = parse_pdf_word(&pdf->parser, input)).kind != PDF_END;) {
        if (is_pdf_word(&word, "obj") && before[0].kind == PDF_INTEGER && before[1].kind == PDF_INTEGER) {
            scan_object(pdf, (uint64_t)before[0].number);
        } else if (is_pdf_word(&word, "trailer")) {
            pdf_arena arena = {0};
            const pdf_value trailer = parse_pdf_value(&pdf->parser, input, &arena);
            take_trailer(pdf, &trailer);
            clear_pdf_arena(&pdf->parser, &arena);
        }
        before[0] = before[1];
        before[1] = word;
    }
    if (pdf->slot_count > 0 && !pdf->parser.has_stopped) {
        qsort(pdf->slots, pdf->slot_count, sizeof *pdf->slots, compare_slots);
        pdf->sorted_count = pdf->slot_count;
    }
}

static pdf_slot *find_slot(const pdf_document *pdf, const pdf_value *reference)
{
    if (reference->kind != PDF_REFERENCE) {
        return NULL;
    }
    size_t low = 0;
    for (size_t high = pdf->sorted_count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (pdf->slots[middle].number > reference->number) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low > 0 && pdf->slots[low - 1].number == reference->number ? &pdf->slots[low - 1] : NULL;
}

uint64_t place_of_reference(const pdf_document *pdf, const pdf_value *reference)
{
    const pdf_slot *const slot = find_slot(pdf, reference);
    return slot != NULL ? slot->place : 0;
}

static pdf_object *load(pdf_document *pdf, uint64_t place, pdf_object **list)
{
    pdf_parser *const parser = &pdf->parser;
    const bool is_in_file = place < input_size(pdf->input);
    const uint64_t start = is_in_file ? place : place - input_size(pdf->input);
    if (parser->has_stopped) {
        return NULL;
    }
    input_file *const input =
        is_in_file ? pdf->input : input_open_memory(pdf->annex.data, pdf->annex.size, parser->why);
    pdf_object *const object = input != NULL ? allocate(1, sizeof *object, parser->why) : NULL;
    keep_parsing(parser, object != NULL);
    if (object != NULL) {
        input_seek(input, start);
        object->value = parse_pdf_value(parser, input, &object->arena);
        object->value = object->value.kind < PDF_WORD ? object->value : PDF_NOTHING;
        object->place = place;
        object->end = is_in_file ? input_position(input) : 0;
        object->earlier = *list;
        *list = object;
        spend_pdf_work(pdf, sizeof *object + input_position(input) - start);
    }
    if (!is_in_file) {
        input_close(input);
    }
    return object;
}

const pdf_object *load_object_at(pdf_document *pdf, uint64_t place)
{
    return load(pdf, place, &pdf->loaded);
}

const pdf_object *load_object(pdf_document *pdf, const pdf_value *reference)
{
    pdf_slot *const slot = find_slot(pdf, reference);
    if (slot != NULL && slot->object == NULL) {
        const bool is_shared = slot->was_loaded && pdf->parser.held < MAX_PDF_HELD_BYTES / 2;
        slot->object = load(pdf, slot->place, is_shared ? &pdf->shared : &pdf->loaded);
        slot->was_loaded = true;
        if (slot->object != NULL) {
            slot->object->slot = slot;
        }
    }
    return slot != NULL ? slot->object : NULL;
}

const pdf_value *resolve(pdf_document *pdf, const pdf_value *value)
{
    const pdf_object *const object = load_object(pdf, value);
    return object != NULL ? &object->value : value->kind == PDF_REFERENCE ? &PDF_NOTHING : value;
}

const pdf_value *resolve_entry(pdf_document *pdf, const pdf_value *dictionary, const char *key)
{
    return resolve(pdf, pdf_entry(dictionary, key));
}

const pdf_value *resolve_item(pdf_document *pdf, const pdf_value *array, size_t index)
{
    if (array->kind != PDF_ARRAY) {
        return index == 0 ? array : &PDF_NOTHING;
    }
    return index < array->count ? resolve(pdf, &array->items[index]) : &PDF_NOTHING;
}

static void release(pdf_document *pdf, pdf_object **list, const pdf_object *latest_kept)
{
    while (*list != latest_kept) {
        pdf_object *const object = *list;
        *list = object->earlier;
        if (object->slot != NULL) {
            object->slot->object = NULL;
        }
        clear_pdf_arena(&pdf->parser, &object->arena);
        free(object);
    }
}

void release_objects(pdf_document *pdf, const pdf_object *latest_kept)
{
    release(pdf, &pdf->loaded, latest_kept);
}

void close_pdf(pdf_document *pdf)
{
    release(pdf, &pdf->loaded, NULL);
    release(pdf, &pdf->shared, NULL);
    free(pdf->slots);
    free(pdf->images.numbers);
    free_buffer(&pdf->annex);
    free_pdf_parser(&pdf->parser);
}
