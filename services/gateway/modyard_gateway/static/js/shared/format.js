// Formats counts and file sizes for display.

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
