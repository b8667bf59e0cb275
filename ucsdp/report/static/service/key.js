// The API key: asked for when the service wants one, and kept for this tab only.

const STORED_AS = "ucsdp-api-key";
const part = (id) => document.getElementById(id);
const dialog = part("key-dialog");
const waiting = [];

export const apiKey = () => sessionStorage.getItem(STORED_AS);

/** Resolves once there is another key to try than the `refused` one. */
export function askForKey(refused) {
  if (apiKey() && apiKey() !== refused) return Promise.resolve();
  if (!dialog.open) {
    sessionStorage.removeItem(STORED_AS);
    open(refused ? "The service did not accept that key." : "");
  }
  return new Promise((resolve) => waiting.push(resolve));
}

function open(complaint) {
  part("key-error").textContent = complaint;
  part("forget-key").hidden = !apiKey();
  part("change-key").hidden = false;
  if (!dialog.open) dialog.showModal();
}

part("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem(STORED_AS, part("key").value.trim());
  part("key").value = "";
  dialog.close();
  // Nothing was waiting, so all that is on the page came with another key.
  if (!waiting.length) location.reload();
  for (const resolve of waiting.splice(0)) resolve();
});
part("forget-key").addEventListener("click", () => {
  sessionStorage.removeItem(STORED_AS);
  location.reload();
});
part("change-key").addEventListener("click", () => open(""));
part("change-key").hidden = !apiKey();
