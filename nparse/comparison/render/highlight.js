// Pressing groups in a section's legend fades all the others, in its charts and tables.
for (const section of document.querySelectorAll("section")) {
  const buttons = [...section.querySelectorAll(".legend button")];
  for (const button of buttons) {
    button.addEventListener("click", () => {
      button.ariaPressed = String(button.ariaPressed !== "true");
      const chosen = buttons.filter((each) => each.ariaPressed === "true").map((each) => each.dataset.group);
      for (const element of section.querySelectorAll("[data-group]")) {
        element.classList.toggle("faded", chosen.length > 0 && !chosen.includes(element.dataset.group));
      }
    });
  }
}
