// Requests to the portal's API that survive an expired sign-in.

import { requestOnce } from "./http.js";
import { signInAgain } from "./sign-in.js";

/** Works like `requestOnce`, but on a 401 it asks the user to sign in again and then repeats the request. */
export async function request(method, url, options = {}) {
  for (;;) {
    try {
      return await requestOnce(method, url, options);
    } catch (error) {
      if (error.status !== 401 || !(await signInAgain())) throw error;
    }
  }
}
