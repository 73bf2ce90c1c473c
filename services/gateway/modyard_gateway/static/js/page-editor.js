// The admins' form for a page of the portal's own.

import { enhanceMarkdown } from "./controls/markdown-toolbar.js";

enhanceMarkdown(document.getElementById("field-text"));
