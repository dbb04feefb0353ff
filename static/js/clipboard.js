// Browsers offer no clipboard on plain http; the address is then left selected.
export async function copy(address) {
  getSelection().selectAllChildren(address);
  try {
    await navigator.clipboard.writeText(address.textContent);
    return true;
  } catch {
    return document.execCommand("copy");
  }
}
