export const MAX_BYTES = 2 ** 20;
export const MAX_TOKENS = 200_000;
export const MAX_DEPTH = 64;

// An alias repeats a whole subtree, so a few lines can stand for billions of values.
export const MAX_VALUES = 200_000;
export const MAX_CHARACTERS = 16 * 2 ** 20;

export const TOO_DEEP = `is nested more than ${MAX_DEPTH} levels deep. Flatten it.`;
export const TOO_WORDY = `passes ${MAX_TOKENS} keys, values and punctuation marks. Move bulky data to a file of its own.`;
export const TOO_MANY = `passes ${MAX_VALUES} values or 16M of text, with its aliases written out. Use fewer.`;
