// An upload's state, in words and as a progress bar.

import { formatFileSize, formatProgress } from "../shared/format.js";
import { isTransferring } from "./queue.js";

const STATUS_TEXT = {
  waiting: () => "Queued",
  sending: formatProgress,
  retrying: (upload) => `Connection lost at ${formatProgress(upload)}. Retrying automatically.`,
  paused: (upload) => `Paused at ${formatProgress(upload)}`,
  missing: (upload) => `Choose this file again to resume from ${formatProgress(upload)}.`,
  checking: () => "Checking…",
  ready: (upload) => `Uploaded · ${formatFileSize(upload.size)}`,
  refused: () => "",
};

export const describeUpload = (upload) => STATUS_TEXT[upload.state](upload);

export function showProgressBar(row, upload) {
  const bar = row.querySelector("progress");
  bar.hidden = !(isTransferring(upload) || ["paused", "missing"].includes(upload.state));
  if (!bar.hidden) bar.value = upload.sent / (upload.size || 1);
}
