// Scrolls each drawn tree sideways, so that its first marked word is in the middle.
function showMarkedWords(container) {
  // All are measured before any is moved, so that the page is laid out once.
  const moves = [];
  for (const frame of container.querySelectorAll(".scroll")) {
    const word = frame.querySelector("[data-marked]");
    if (word) moves.push([frame, frame.scrollLeft + centreOf(word) - centreOf(frame)]);
  }
  for (const [frame, left] of moves) frame.scrollLeft = left;
}

function centreOf(element) {
  const box = element.getBoundingClientRect();
  return box.left + box.width / 2;
}
