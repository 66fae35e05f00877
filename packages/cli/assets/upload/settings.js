export const form = document.querySelector('#drop');

/** `own` is the URL of the command's routes, `folder` the path of this folder's URL. */
export const { own, folder, text } = JSON.parse(form.dataset.settings);
