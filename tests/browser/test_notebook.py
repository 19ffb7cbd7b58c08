import os
import shutil

from driver import free_port, running


def test_the_example_notebook_is_live_in_jupyterlab(visit, tmp_path, request):
    shutil.copy(request.config.rootpath / "examples" / "first-what-if.ipynb", tmp_path)
    port = free_port()
    arguments = [
        "jupyterlab",
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--IdentityProvider.token=test",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    homes = {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    with running(arguments, port, tmp_path / "log", cwd=tmp_path, env=os.environ | homes) as url:
        tab = visit(width=1600, height=2600)
        page = tab.page
        page.goto(url + "lab/tree/first-what-if.ipynb?token=test")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
        )
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        tab.wait_for_map()
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").all_inner_texts() == []
        before, zoom = tab.views(), tab.extent()
        for _ in range(6):
            page.get_by_role("slider").first.press("ArrowLeft")
        tab.until(lambda: all(now != before[name] for name, now in tab.views().items()))
        tab.settle()
        assert tab.extent()[::2] == zoom[::2]
        page.mouse.click(*tab.asset("Oil depot"))
        tab.until(lambda: page.locator("h3", has_text="Oil depot").count() == 2)  # the embedded plot follows too
        page.screenshot(path=tmp_path / "notebook.png")
