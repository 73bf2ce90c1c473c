// An upload's state, in words.

import { formatFileSize, formatProgress } from "../shared/format.js";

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
