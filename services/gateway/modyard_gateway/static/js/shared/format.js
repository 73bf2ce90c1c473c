// Formats counts and file sizes for display, and reads lists and prices as they are typed.

export const pluralize = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const formatProgress = ({ sent, size }) => `${formatFileSize(sent)} of ${formatFileSize(size)}`;

export function formatFileSize(size) {
  const [unit, bytes] =
    [
      ["GiB", 2 ** 30],
      ["MiB", 2 ** 20],
      ["KiB", 2 ** 10],
    ].find(([, each]) => size >= each) ?? [];
  return unit ? `${(size / bytes).toFixed(1)} ${unit}` : pluralize(size, "byte");
}

export const splitLines = (text) =>
  text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);

/** Text that is not a whole number is sent as it was typed, so that the portal explains what is wrong with it. */
export const parsePrice = (text) => (/^\s*\d*\s*$/.test(text) ? Number(text) : text);
