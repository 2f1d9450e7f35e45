// Runs Python away from the page, so that the page stays alive and can stop it.
import { loadPyodide } from "./pyodide/pyodide.mjs";

async function start() {
  const [python, course] = await Promise.all([
    loadPyodide({ indexURL: new URL("pyodide/", import.meta.url).href }),
    fetch(new URL("course.json", import.meta.url)).then((response) => response.json()),
  ]);
  for (const [path, text] of Object.entries(course.files)) {
    const file = `${python.FS.cwd()}/${path}`;
    python.FS.mkdirTree(file.slice(0, file.lastIndexOf("/")));
    python.FS.writeFile(file, text);
  }
  return python.pyimport("in_browser").Course(course.data);
}

const started = start();

onmessage = async ({ data: { id, request } }) => {
  try {
    const course = await started;
    postMessage({ id, reply: JSON.parse(course.answer(JSON.stringify(request))) });
  } catch (error) {
    postMessage({ id, crash: String(error.message ?? error) });
  }
};
