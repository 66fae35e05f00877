// A link that ends in `#token=…` logs in. A fragment reaches no server, and so no log.
function logIn() {
  const [, token] = /^#token=(.+)/.exec(location.hash) ?? [];
  if (!token) return;
  history.replaceState(null, '', location.pathname + location.search);
  const [form] = document.forms;
  form.elements.token.value = decodeURIComponent(token);
  form.submit();
}

addEventListener('hashchange', logIn);
logIn();
