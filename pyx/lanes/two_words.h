/* What the builds with vectors of two words share. */

/* Leaves a plane's answers in its lanes of the slice. Call it for planes 0 to 7 in turn, from zeros. */
PRIMITIVE vector_t note_plane(vector_t slice, int plane, choice_t answers) {
    return note(slice, plane, answers);
}

/* The words of `a` and `b` by turns: from their first halves, and from their second halves. */
PRIMITIVE u64v zip_first_halves(u64v a, u64v b) { return (u64v){a[0], b[0]}; }
PRIMITIVE u64v zip_second_halves(u64v a, u64v b) { return (u64v){a[1], b[1]}; }

/* Bit w is set where word w is not zero. */
PRIMITIVE unsigned nonzero_words(vector_t v) { return (((u64v)v)[0] != 0) | (((u64v)v)[1] != 0) << 1; }
PRIMITIVE int any(choice_t choice) { return nonzero_words(choice) != 0; }

PRIMITIVE vector_t choose(choice_t choice, vector_t if_no, vector_t if_yes) {
    return if_no ^ only_where(if_no ^ if_yes, choice);
}

PRIMITIVE u64v rotate_left_24(u64v x) { return x << 24 | x >> 40; }
