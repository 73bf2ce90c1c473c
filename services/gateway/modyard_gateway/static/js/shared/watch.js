// Keeps an answer from the portal in step with the draft, without a request for every key that is pressed.

const TYPING_PAUSE_MS = 300;

/**
 * Calls `ask(question)` whenever `getQuestion()` changes, and passes the latest answer to `onAnswer`. The answers are
 * only advice: the answer to a refused question is null, and a question that did not get through is asked again after
 * the next change. Returns a function that asks at once, and resolves when the answer has been handled.
 */
export function watchDraft(draft, { getQuestion, ask, onAnswer, pause = TYPING_PAUSE_MS }) {
  let asked, answered, timer;

  async function send(question, text) {
    let answer = null;
    try {
      answer = await ask(question);
    } catch (error) {
      const refused = [409, 422].includes(error.status);
      if (!refused && asked === text) asked = undefined;
    }
    if (asked === text) onAnswer(answer);
  }

  function refresh() {
    clearTimeout(timer);
    const question = getQuestion();
    const text = JSON.stringify(question);
    if (text !== asked) {
      asked = text;
      answered = send(question, text);
    }
    return answered;
  }

  const schedule = () => {
    clearTimeout(timer);
    timer = setTimeout(refresh, pause);
  };
  draft.addEventListener("change", schedule);
  schedule();
  return refresh;
}
