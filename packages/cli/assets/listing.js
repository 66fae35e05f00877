// The page works without this. It remembers the view, and starts the drop zone.
document.querySelector('#view').addEventListener('change', ({ target }) => {
  document.cookie = `koalition-view=${target.value}; path=/; max-age=31536000; samesite=lax`;
});

// A picture that has no thumbnail gets the icon that it would have had.
function showIcon(image) {
  if (!image.matches?.('#entries img')) return;
  image.outerHTML = '<svg class="icon" aria-hidden="true"><use href="#icon-image"/></svg>';
}
document.addEventListener('error', ({ target }) => showIcon(target), true);
for (const image of document.querySelectorAll('#entries img')) {
  if (image.complete && image.currentSrc && image.naturalWidth === 0) showIcon(image);
}

// Whoever follows a login link while logged in should not pass the token on with the address.
if (location.hash.startsWith('#token=')) {
  history.replaceState(null, '', location.pathname + location.search);
}

const drop = document.querySelector('#drop');
if (drop) {
  const src = `${JSON.parse(drop.dataset.settings).own}scripts/drop-zone.js`;
  document.head.append(Object.assign(document.createElement('script'), { type: 'module', src }));
}
