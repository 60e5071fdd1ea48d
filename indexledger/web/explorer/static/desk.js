// Enhancements only: every form works without this file.
"use strict";

// `serve --desk` prints an address with the token after the #, which a browser never sends to a server.
const tokenField = document.getElementById("token");
if (tokenField && location.hash.startsWith("#token=")) {
  tokenField.value = location.hash.slice("#token=".length);
  history.replaceState(null, "", location.pathname);
}

for (const zone of document.querySelectorAll(".drop")) {
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    zone.querySelector('input[type="file"]').files = event.dataTransfer.files;
  });
}

// Confirming records what the dry run showed, so it must not look as if it took in later typing.
const confirming = document.querySelector('form[action="/desk/confirm"]');
if (confirming) {
  document.querySelector("form.task").addEventListener("input", () => {
    confirming.querySelector("button").disabled = true;
    confirming.querySelector(".aside").hidden = false;
  });
}
