// The portal's limits on a file's type and size. They are fetched for each file, so an admin's change needs no reload.

import { requestOnce } from "../api/http.js";

/**
 * Resolves to the reason why the portal would refuse the file, or to null. `metadata` has filename, filetype and
 * purpose.
 */
export async function checkLimits(metadata, size, signal) {
  const query = new URLSearchParams({ ...metadata, size });
  return (await requestOnce("GET", `/api/v1/upload-types/limit?${query}`, { signal })).json.reason;
}
