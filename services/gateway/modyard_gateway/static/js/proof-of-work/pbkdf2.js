// PBKDF2 with HMAC-SHA-256 (RFC 8018, FIPS 180-4). Browsers give no `crypto.subtle` to a page served over plain HTTP.

const PRIMES = [];
for (let n = 2; PRIMES.length < 64; n++) if (PRIMES.every((prime) => n % prime)) PRIMES.push(n);
const fractionBits = (root) => (root % 1) * 2 ** 32;
const ROUND_CONSTANTS = Int32Array.from(PRIMES, (prime) => fractionBits(Math.cbrt(prime)));
const INITIAL_STATE = Int32Array.from(PRIMES.slice(0, 8), (prime) => fractionBits(Math.sqrt(prime)));

const rotate = (word, bits) => (word >>> bits) | (word << (32 - bits));

/** Hashes the block in the first 16 of 64 `words`, starting from `state`. `result` may be `words` itself. */
function compress(state, words, result) {
  for (let i = 16; i < 64; i++) {
    const x = words[i - 15], y = words[i - 2];
    words[i] = (words[i - 16] + (rotate(x, 7) ^ rotate(x, 18) ^ (x >>> 3)) + words[i - 7] + (rotate(y, 17) ^ rotate(y, 19) ^ (y >>> 10))) | 0;
  }
  let a = state[0], b = state[1], c = state[2], d = state[3], e = state[4], f = state[5], g = state[6], h = state[7];
  for (let i = 0; i < 64; i++) {
    const t1 = (h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + ((e & f) ^ (~e & g)) + ROUND_CONSTANTS[i] + words[i]) | 0;
    const t2 = ((rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) ^ (a & c) ^ (b & c))) | 0;
    h = g, g = f, f = e, e = (d + t1) | 0, d = c, c = b, b = a, a = (t1 + t2) | 0;
  }
  result[0] = state[0] + a, result[1] = state[1] + b, result[2] = state[2] + c, result[3] = state[3] + d;
  result[4] = state[4] + e, result[5] = state[5] + f, result[6] = state[6] + g, result[7] = state[7] + h;
}

function toWords(bytes) {
  const words = new Int32Array(64);
  bytes.forEach((byte, i) => (words[i >> 2] |= byte << (24 - 8 * (i % 4))));
  return words;
}

function hashKey(password, pad) {
  const state = new Int32Array(8);
  compress(INITIAL_STATE, toWords(password).map((word) => word ^ pad), state);
  return state;
}

/** Returns 32 bytes. Each input must fit one block: up to 64 bytes of password, and 51 of salt. */
export function pbkdf2(password, salt, iterations) {
  const inner = hashKey(password, 0x36363636), outer = hashKey(password, 0x5c5c5c5c);
  const words = toWords([...salt, 0, 0, 0, 1, 0x80]), key = new Int32Array(8);
  words[15] = (64 + salt.length + 4) * 8;
  for (let round = 0; round < iterations; round++) {
    compress(inner, words, words);
    if (round === 0) words.set([0x80000000, 0, 0, 0, 0, 0, 0, (64 + 32) * 8], 8); // From here on, each message is a hash.
    compress(outer, words, words);
    for (let i = 0; i < 8; i++) key[i] ^= words[i];
  }
  return Uint8Array.from({ length: 32 }, (_, i) => key[i >> 2] >>> (24 - 8 * (i % 4)));
}
