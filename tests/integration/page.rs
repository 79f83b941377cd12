//! The HTML report, as headless Chromium shows it.

use std::process::Command;

use crate::support::{Folder, QUICK, Run, has_program};

/// The page after its scripts have run; `None` where Chromium is not installed.
fn rendered(folder: &Folder, page: &str) -> Option<String> {
    if !has_program("chromium", "--version") {
        return None;
    }
    let mut chromium = Command::new("chromium");
    chromium.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--dump-dom",
    ]);
    chromium.arg(format!("--user-data-dir={}", folder.path("browser").display()));
    Some(Run::of(chromium.arg(format!("file://{}", folder.path(page).display()))).stdout)
}

#[test]
fn the_page_draws_everything_and_keeps_names_as_text() {
    let folder = Folder::with_fixtures();
    folder.edit("multiplier6.def", "DESIGN multiplier6", "DESIGN </script><b>&x");
    folder.gate("multiplier6", &format!("{QUICK} --recycle --max-slowdown 20% --max-bounce 20%"));
    let page = folder.read("out.html");
    assert!(page.contains("<h1>&lt;/script&gt;&lt;b&gt;&amp;x <span class=\"verdict met\">"));
    assert!(!page.contains("<b>") && !page.contains("src=") && !page.contains("href="));

    let Some(shown) = rendered(&folder, "out.html") else { return };
    assert!(shown.contains("data-drawn=\"all\""));
    assert_eq!(shown.matches("<svg viewBox").count(), 6);
    assert!(shown.contains(">recycling cells</label>") && shown.contains(">switches</label>"));
    assert!(!shown.contains("NaN"));
}
