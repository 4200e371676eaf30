use health_watcher_business::*;
use tests::{database::Engine, deployment::*, samples::draft};
#[tokio::test]
async fn a_filed_complaint_is_tracked() {
    for engine in Engine::ALL {
        for reach in [Reach::Local, Reach::Remote] {
            let app = Deployment::start(*engine, reach).await;
            app.employee("admin", true).await;
            let filed = app.facades.citizens.file_complaint(draft("Rats")).await.unwrap();
            assert_eq!(
                app.facades
                    .citizens
                    .track_complaint(filed.code.as_str().into())
                    .await
                    .unwrap()
                    .description,
                "Rats"
            );
        }
    }
}
