/* Pictures that cannot be read here. Knowing them lets a refusal name the format, and keeps a batch from
 * passing over one as if it were no image. */
#ifndef BITQUILT_TOOLS_FOREIGN_FORMATS_H
#define BITQUILT_TOOLS_FOREIGN_FORMATS_H

#include <stddef.h>

typedef struct foreign_format {
    const char *name;
    size_t offset;
    const char *signature; /* ? stands for any byte */
    size_t size;
} foreign_format;

/* DICOM's signature lies furthest in. */
enum { FOREIGN_SIGNATURE_END = 132 };

#define SIGNATURE(bytes) bytes, sizeof(bytes) - 1

static const foreign_format FOREIGN_FORMATS[] = {
    {"Floating-point PFM", 0, SIGNATURE("PF\n")},
    {"Floating-point PFM", 0, SIGNATURE("Pf\n")},
    {"Floating-point OpenEXR", 0, SIGNATURE("v/1\1")},
    {"Floating-point Radiance", 0, SIGNATURE("#?RADIANCE")},
    {"WebP", 8, SIGNATURE("WEBPVP8")},
    {"DjVu", 0, SIGNATURE("AT&TFORM")},
    {"JPEG 2000", 4, SIGNATURE("jP  \r")},
    {"JPEG 2000", 0, SIGNATURE("\xff\x4f\xff\x51")},
    {"JPEG XL", 4, SIGNATURE("JXL \r")},
    {"JPEG XL", 0, SIGNATURE("\xff\n")},
    {"JPEG XR", 0, SIGNATURE("II\xbc\1")},
    {"JBIG2", 0, SIGNATURE("\227JB2")},
    {"HEIF", 4, SIGNATURE("ftyphei")},
    {"HEIF", 4, SIGNATURE("ftyphev")},
    {"HEIF", 4, SIGNATURE("ftypm?f1")},
    {"AVIF", 4, SIGNATURE("ftypavi")},
    {"Photoshop", 0, SIGNATURE("8BPS\0")},
    {"GIMP", 0, SIGNATURE("gimp xcf ")},
    {"QOI", 0, SIGNATURE("qoif\0")},
    {"FITS", 0, SIGNATURE("SIMPLE  =")},
    {"DICOM", 128, SIGNATURE("DICM")},
    {"Camera raw", 4, SIGNATURE("ftypcrx ")},
    {"Camera raw", 0, SIGNATURE("FUJIFILMCCD")},
    {"Camera raw", 0, SIGNATURE("IIRO\b\0")},
    {"Camera raw", 0, SIGNATURE("IIU\0")},
    /* Only a plain PNM: other text in UTF-16 is no picture. */
    {"UTF-16 text", 0, SIGNATURE("\xff\xfeP\0001\0")},
    {"UTF-16 text", 0, SIGNATURE("\xff\xfeP\0002\0")},
    {"UTF-16 text", 0, SIGNATURE("\xff\xfeP\0003\0")},
    {"UTF-16 text", 0, SIGNATURE("\xfe\xff\0P\0001")},
    {"UTF-16 text", 0, SIGNATURE("\xfe\xff\0P\0002")},
    {"UTF-16 text", 0, SIGNATURE("\xfe\xff\0P\0003")},
};

#undef SIGNATURE

/* For files that are damaged, or of a format with no signature above. */
static const char FOREIGN_EXTENSIONS[] =
    /* general */
    "avif avifs bpg dds exr flif hdp hdr heic heics heif hif icns ico j2c j2k jls jng jp2 jpc jpf jpm jpx "
    "jxl jxr mng mpo pct pcx pfm pict qoi ras sgi tga wbmp wdp webp xbm xpm xwd "
    /* scans and faxes */
    "cals dcx djv djvu fax g3 g4 jb2 jbg jbig jbig2 pdf "
    /* editors and drawings */
    "emf eps kra ora psb psd svg svgz wmf xcf "
    /* medicine and science */
    "czi dcm dicom fits fts lif nd2 ndpi nii nrrd svs "
    /* cameras */
    "3fr arw cr2 cr3 crw dcr dng erf fff iiq kdc mef mos mrw nef nrw orf pef raf raw rw2 rwl sr2 srf srw x3f";

#endif
