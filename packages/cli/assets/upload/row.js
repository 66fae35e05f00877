import { text } from './settings.js';

const list = document.querySelector('#transfers');
const percent = new Intl.NumberFormat(document.documentElement.lang, { style: 'percent' });

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

/** One file in the list of uploads. */
export class Row {
  #item = element('li');
  #name;
  #status = element('span', { className: 'status' });
  #bar = element('progress', { max: 1, value: 0 });
  #actions = element('span', { className: 'actions' });

  constructor(name) {
    this.#name = name;
    this.#bar.setAttribute('aria-label', name);
    this.#item.append(
      element('bdi', { textContent: name }),
      this.#status,
      this.#actions,
      this.#bar,
    );
    list.append(this.#item);
  }

  showWaiting(cancel) {
    this.#show('waiting', text.waiting, { [text.cancel]: cancel });
  }

  showProgress(share) {
    this.#item.dataset.state = 'sending';
    this.#bar.value = share;
    this.#status.textContent =
      share < 1 ? percent.format(Math.floor(share * 100) / 100) : text.storing;
    // Once all is sent the server stores the file, and it would be untrue to call it cancelled.
    this.#actions.hidden = share >= 1;
  }

  showStored(key) {
    const isRenamed = key !== this.#name.normalize();
    this.#end('stored', isRenamed ? text.storedAs.replace('{name}', () => key) : text.stored);
  }

  showRefusal(message) {
    this.#raise();
    this.#end('refused', message);
  }

  showFailure(message, retry) {
    this.#raise();
    this.#end('failed', message, retry && { [text.retry]: retry });
  }

  showNote(message, onDismiss) {
    this.#end('stopped', message, {}, onDismiss);
  }

  remove() {
    this.#item.remove();
  }

  /** The list scrolls, and a file that was not stored must not hide below those that were. */
  #raise() {
    list.prepend(this.#item);
  }

  #end(state, message, actions, onDismiss) {
    // Screen readers are told how an upload ended, and are spared each percent.
    this.#status.setAttribute('role', 'status');
    const dismiss = () => {
      onDismiss?.();
      this.remove();
    };
    this.#show(state, message, { ...actions, [text.dismiss]: dismiss });
  }

  #show(state, message, actions) {
    this.#item.dataset.state = state;
    this.#status.textContent = message;
    this.#actions.hidden = false;
    this.#actions.replaceChildren(
      ...Object.entries(actions).map(([textContent, onclick]) =>
        element('button', { type: 'button', textContent, onclick }),
      ),
    );
  }
}
