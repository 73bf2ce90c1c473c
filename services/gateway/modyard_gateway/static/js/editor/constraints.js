// The portal's limits on a file's type and size, asked for each file so that an admin's change needs no reload.

import { requestOnce } from "./api.js";

/** Resolves to why the portal would refuse the file, or to null. `described` has filename, filetype and purpose. */
export async function objectionTo(described, size, signal) {
  const query = new URLSearchParams({ ...described, size });
  return (await requestOnce("GET", `/api/v1/upload-types/limit?${query}`, { signal })).json.reason;
}
