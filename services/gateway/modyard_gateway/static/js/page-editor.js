// The form in which admins write a Markdown page, such as the rules.

import { enhanceMarkdown } from "./controls/markdown-toolbar.js";

enhanceMarkdown(document.getElementById("field-text"));
