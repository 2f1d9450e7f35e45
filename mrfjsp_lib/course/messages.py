"""What the checker says, in English and in model-translated Chinese."""

MESSAGES = {
    "unwritten": (
        "{name} returns nothing yet. Replace the three dots with your code, "
        "and `return` the answer.",
        "{name} 还没有返回任何值。请把三个点换成你的代码，并用 `return` 返回答案。",
    ),
    "case": (
        "Not yet. In case {number} of {total}, with",
        "还不对。在第 {number} 个例子（共 {total} 个）中，参数为",
    ),
    "gives": ("yours gives {answer}", "你的函数返回 {answer}"),
    "raises": ("yours raises {error}", "你的函数抛出了 {error}"),
    "line": (" (line {line})", "（第 {line} 行）"),
    "endless": (
        "yours does not come to an end, and was stopped. Does a loop's condition ever change?",
        "你的函数一直不结束，已被中止。循环的条件会改变吗？",
    ),
    "no return": (
        ": it reaches its end without a `return`",
        "：它一直执行到末尾，没有遇到 `return`",
    ),
    "changes": (
        ", but changes the `{parameter}` that it was given: work on a copy",
        "，但改动了传入的 `{parameter}`：请在副本上操作",
    ),
    "float index": (
        ", but an index must be an int, not a float: use `int(...)`",
        "，但下标必须是整数，不能是浮点数：请用 `int(...)`",
    ),
    "repeated index": (
        ", which names a candidate twice: two candidates can have the same energy",
        "，其中有候选解出现了两次：两个候选解的能量可能相同",
    ),
    "no list": (", which is not a list", "，这不是一个列表"),
    "answer": ("but the answer is {expected}", "而正确答案是 {expected}"),
    "one answer": ("but one right answer is {expected}", "而正确答案之一是 {expected}"),
    "printed": ("In this case it printed:", "在这个例子中，它打印了："),
    "energy": (
        "<the makespan of such keys; {makespan} for those above>",
        "<这类位置值的最大完工时间；对上面的位置值是 {makespan}>",
    ),
    "correct": ("Correct on all {total} cases.", "全部 {total} 个例子都正确。"),
    "kept": ("Kept in {file}.", "已保存到 {file}。"),
    "not kept": (
        "It is used in this lesson, but could not be kept for later ones: {error}",
        "本课会使用它，但未能保存下来供后面的课使用：{error}",
    ),
    "set aside": (
        "They will use the solution. Your earlier version is now {file}.",
        "后面的课将使用参考答案。你先前的版本已改名为 {file}。",
    ),
    "spoilt": (
        "{file} does not pass its check, so the solution stands in. {fault}",
        "{file} 没有通过检查，因此改用参考答案。{fault}",
    ),
    "does not run": ("Your code does not run: {error}", "你的代码无法运行：{error}"),
    "missing": (
        "There is no function called {name}. Keep the name that the lesson gives.",
        "没有名为 {name} 的函数。请保留课文给出的名字。",
    ),
    "circular": (
        "parts.{name} is the function that you are writing, so it cannot help you",
        "parts.{name} 正是你在写的函数，不能用它来帮忙",
    ),
    "solution": ("Solution", "参考答案"),
    "yours": ("yours", "你写的"),
    "the solution": ("the solution", "参考答案"),
    "not answered": ("Not answered yet: replace the three dots.", "尚未作答：请替换三个点。"),
    "right": ("Correct.", "正确。"),
    "wrong": ("Not yet. {hint}", "还不对。{hint}"),
    "other outcome": (
        "With these parameters the outcome is not the one that the text describes.",
        "在这组参数下，结果与课文描述的不同。",
    ),
}


def message(key: str, language: str, **fields: object) -> str:
    """Return a message in the language ``"en"`` or ``"zh"``, with its fields filled in."""
    english, chinese = MESSAGES[key]
    return (chinese if language == "zh" else english).format(**fields)
